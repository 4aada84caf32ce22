/* A thick cantilever swings after a pulse at its tip, on hexahedra and on Voronoi cells. */
#include "study.h"

static void set_up(vem_model *model) {
    const double traction[] = {0, 0, 1200};
    vem_curve *pulse = NULL;
    must(vem_curve_create_half_sine(PULSE, &pulse));
    must(vem_model_fix(model, "xmin", VEM_AXIS_ALL));
    must(vem_model_add_load(model, "xmax", VEM_LOAD_TRACTION, 3, traction, pulse));
    vem_curve_destroy(pulse);
}

static const problem beam = {
    .size = "30x5x5",
    .set_up = set_up,
    .dt = 1e-6,
    .steps = 300,
    .axis = 2,
    .n_probes = 2,
    .probes = {{15, 2.5, 2.5}, {30, 2.5, 2.5}},
    .n_frames = 3,
    .frames = {35, 73, 150},
};

static const study beam3d = {
    .name = "beam3d",
    .title = "Cantilever under a pulse (3D)",
    .description = "A beam of 30 × 5 × 5 mm is clamped at x = 0. A traction along z on its other end rises to 1200 "
                   "N/mm² and falls again, as a half sine of 126 µs.",
    .problem = &beam,
    .comparisons =
        {
            {"H1, 8 and 32 cells",
             {{"H1", .cells = "2x2x2"},
              {"FEM H1", .cells = "2x2x2"},
              {"H1", .cells = "4x2x4"},
              {"FEM H1", .cells = "4x2x4"}}},
            {"H1, 128 and 1024 cells",
             {{"H1", .cells = "8x4x4"},
              {"FEM H1", .cells = "8x4x4"},
              {"H1", .cells = "16x8x8", .published = 26},
              {"FEM H1", .cells = "16x8x8"}}},
            {"H1, 384 cubes",
             {{"H1", .cells = "24x4x4", .published = 22, .robust = 3, .fitted = 2.5}, {"FEM H1", .cells = "24x4x4"}}},
            {"H2S and Voronoi, 256 cells",
             {{"H2S", .cells = "16x4x4", .published = 9, .robust = 8, .drawn = true},
              {"VO", .cells = "256", .published = 22, .robust = 4, .drawn = true},
              {"VO-BI", .cells = "256"}}},
        },
};

int main(int argc, char **argv) {
    return study_main(&beam3d, argc, argv);
}
