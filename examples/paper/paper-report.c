/* Binds the examples' reports into one: paper-report OUTPUT CHAPTER... */
#include "report/report.h"
#include "solve.h"

int main(int argc, char **argv) {
    if (argc < 3) die("usage: paper-report OUTPUT CHAPTER...");
    report *r = report_open(argv[1], "The paper's examples, by libvem");
    report_text(r, "The six problems of M. Cihan, F. Aldakheel, B. Hudobivnik and P. Wriggers, Virtual Element "
                   "Formulation for Finite Strain Elastodynamics (2020). Some supports, loads and time steps are our "
                   "choice, so these are not the paper's own curves: see docs/validation.md.");
    report_text(r,
                "Solid lines are the published preset, dashed lines the robust one and dotted lines the fitted one, on "
                "the same mesh. BI marks the exact "
                "mass rule. T1 is the linear triangle, by libvem with β = 1; FEM marks finite elements by DOLFINx. The "
                "material is Neo-Hookean with E = %g N/mm², ν = %g and ρ = %g t/mm³, and 2D is plane strain.",
                YOUNG, POISSON, DENSITY);
    for (int i = 2; i < argc; i++) report_include(r, argv[i]);
    must(report_close(r));
    return 0;
}
