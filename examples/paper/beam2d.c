/* A cantilever swings after a pulse at its tip, on convex and on non-convex cells. */
#include "study.h"

static void set_up(vem_model *model) {
    const double traction[] = {0, 4000};
    vem_curve *pulse = NULL;
    must(vem_curve_create_half_sine(PULSE, &pulse));
    must(vem_model_fix(model, "xmin", VEM_AXIS_ALL));
    must(vem_model_add_load(model, "xmax", VEM_LOAD_TRACTION, 2, traction, pulse));
    vem_curve_destroy(pulse);
}

static const problem beam = {
    .size = "30x5",
    .set_up = set_up,
    .dt = 1e-6,
    .steps = 300,
    .axis = 1,
    .n_probes = 2,
    .probes = {{15, 2.5}, {30, 2.5}},
    .n_frames = 3,
    .frames = {25, 48, 190},
};

static const study beam2d = {
    .name = "beam2d",
    .title = "Cantilever under a pulse (2D)",
    .description = "A beam of 30 × 5 mm is clamped at x = 0. A traction along y on its other end rises to 4000 N/mm² "
                   "and falls again, as a half sine of 126 µs.",
    .problem = &beam,
    .comparisons =
        {
            {"Q2S, 100 cells",
             {{"Q2S", .cells = "25x4", .published = 9, .robust = 5, .fitted = 1, .drawn = true},
              {"Q2S-BI", .cells = "25x4"}}},
            {"Q2S and finite elements",
             {{"Q2S", .cells = "48x8", .published = 3, .robust = 2, .fitted = 1},
              {"T1", .cells = "50x10"},
              {"FEM Q1", .cells = "100x10"}}},
            {"Animals, 100 cells",
             {{"Animal", .cells = "25x4", .drawn = true, .mesh_drawn = true}, {"Animal-BI", .cells = "25x4"}}},
            {"C-shaped cells, 96 with their fillings",
             {{"C", .cells = "16x3", .mesh_drawn = true}, {"C-BI", .cells = "16x3"}}},
            {"Non-convex cells, refined",
             {{"Animal", .cells = "48x8", .fitted = 2},
              {"Animal-BI", .cells = "48x8"},
              {"C", .cells = "48x8", .fitted = 2},
              {"C-BI", .cells = "48x8"}}},
        },
};

int main(int argc, char **argv) {
    return study_main(&beam2d, argc, argv);
}
