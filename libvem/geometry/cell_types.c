#include "geometry/cell_types.h"

#include <vem/vem.h>

/* A face is a word, and a node a letter: a is node 0, b node 1. */
static const vemi_cell_type standard[] = {
    {VEM_CELL_TRIANGLE, 2, 3, 3, "abc"},
    {VEM_CELL_QUADRILATERAL, 2, 4, 4, "abcd"},
    {VEM_CELL_TRIANGLE_6, 2, 6, 3, "adbecf"},
    {VEM_CELL_QUADRILATERAL_8, 2, 8, 4, "aebfcgdh"},
    {VEM_CELL_TETRAHEDRON, 3, 4, 4, "abd bcd cad acb"},
    {VEM_CELL_HEXAHEDRON, 3, 8, 8, "aehd bcgf abfe dhgc adcb efgh"},
    {VEM_CELL_WEDGE, 3, 6, 6, "abc dfe adeb befc cfda"},
    {VEM_CELL_PYRAMID, 3, 5, 5, "adcb abe bce cde dae"},
    {VEM_CELL_PENTAGONAL_PRISM, 3, 10, 10, "aedcb fghij abgf bchg cdih deji eafj"},
    {VEM_CELL_HEXAGONAL_PRISM, 3, 12, 12, "afedcb ghijkl abhg bcih cdji dekj eflk fagl"},
    {VEM_CELL_TETRAHEDRON_10, 3, 10, 4, "aebidh bfcjdi cgahdj agcfbe"},
    {VEM_CELL_HEXAHEDRON_20, 3, 20, 8, "aqephtdl bjcsgnfr aibrfmeq dthogsck aldkcjbi emfngohp"},
    {VEM_CELL_WEDGE_15, 3, 15, 6, "agbhci dlfkej amdjenbg bnekfoch cofldmai"},
    {VEM_CELL_PYRAMID_13, 3, 13, 5, "aidhcgbf afbkej bgclek chdmel diajem"},
};

const vemi_cell_type *vemi_find_cell_type(int32_t type) {
    for (size_t k = 0; k < sizeof standard / sizeof *standard; k++)
        if (standard[k].type == type) return &standard[k];
    return NULL;
}

int32_t vemi_spell_faces(const vemi_cell_type *type, int32_t *offsets, int32_t *corners) {
    int32_t n_faces = 0, n_corners = offsets[0] = 0;
    for (const char *letter = type->faces; *letter; letter++) {
        if (*letter == ' ')
            offsets[++n_faces] = n_corners;
        else
            corners[n_corners++] = *letter - 'a';
    }
    offsets[++n_faces] = n_corners;
    return n_faces;
}
