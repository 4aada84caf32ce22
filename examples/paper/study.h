/* What the six examples share: solving one problem on many meshes, holding the errors to their limits, and drawing. */
#ifndef EXAMPLES_PAPER_STUDY_H
#define EXAMPLES_PAPER_STUDY_H

#include "solve.h"

enum { MAX_ENTRIES = 6, MAX_COMPARISONS = 8 };

/* An element that needs no settings of its own runs under each preset. One whose name starts with "FEM " is not
 * solved, but read from examples/paper/reference. */
typedef struct {
    const char *element, *cells;
    double published, robust, fitted; /* the largest error allowed under each preset, in per cent; 0 for no limit */
    bool drawn, mesh_drawn;           /* whether the report shows its deformed shapes, and its bare mesh at full size */
} entry;

/* Entries that share a plot. */
typedef struct {
    const char *title;
    entry entries[MAX_ENTRIES];
} comparison;

typedef struct {
    const char *name, *title, *description;
    const problem *problem;
    double (*exact)(const double *point, double t); /* unless given, the reference is NAME.csv */
    bool limits_on_peak;                            /* the limits are on peak_error, and not on history_error */
    double magnify;                                 /* the displacement in pictures */
    comparison comparisons[MAX_COMPARISONS];
} study;

/* The main function of `NAME FOLDER [ELEMENT CELLS [published|robust|fitted]]`, which runs every entry or the one
 * given. It prints the errors, and writes FOLDER/NAME.html, each figure as SVG and each history as CSV. It fails if a
 * limit is missed, or if a cell does not get the paper's sub-mesh under the published preset. */
int study_main(const study *s, int argc, char **argv);

#endif
