/* A cell's boundary as a surface to integrate over, in any configuration.
 *
 * A first-order face is a fan of triangles about the mean of its nodes. A face of a second-order cell is a curved,
 * isoparametric patch. In 2D a face is an edge, and each half of a curved edge is a face of its own. */
#ifndef VEM_GEOMETRY_SURFACE_H
#define VEM_GEOMETRY_SURFACE_H

#include "geometry/shape.h"

typedef enum { FAN, LINE, FIRST_HALF, SECOND_HALF, TRIANGLE_3, TRIANGLE_6, QUADRILATERAL_8, N_PATCHES } vemi_patch_kind;
enum { MAX_PATCH_NODES = 8, MAX_PATCH_POINTS = 9 };

/* A quadrature point: its weight, the shape functions, and their derivatives along the patch's two coordinates. */
typedef struct {
    double weight, N[MAX_PATCH_NODES], dN[2][MAX_PATCH_NODES];
} vemi_patch_point;

/* Its nodes run round it from a corner. Both halves of an edge have all three of its nodes. The rule is exact for the
 * volume of any cell, and for polynomials of degree 4 on a flat patch. */
typedef struct {
    int n_nodes, n_points;
    vemi_patch_point points[MAX_PATCH_POINTS];
} vemi_patch;

extern const vemi_patch vemi_patches[N_PATCHES];

/* The shape functions of a curved patch, anywhere on it. */
vemi_patch_point vemi_curved_patch_at(vemi_patch_kind kind, double r, double s);

typedef struct {
    int32_t dim, n_faces;
    uint16_t *offsets, *corners; /* the nodes of each face, turned outward */
    bool ring;                   /* it turns about the y axis: x is the radius, and measures are per radian */
    uint8_t *kinds;              /* by face; NULL if all are of first order */
} vemi_surface;

static inline vemi_patch_kind kind_of_face(const vemi_surface *s, int32_t face) {
    return s->kinds ? (vemi_patch_kind)s->kinds[face] : s->dim == 2 ? LINE : FAN;
}

/* Whether vertices and mid-edge nodes take turns round faces that make up a cell of second order. */
bool vemi_is_second_order(int dim, int32_t n_faces, const int32_t *offsets, const int32_t *corners,
                          const bool *mid_edge);

/* The corners that a shape's surface has, and the surface itself, given room for its arrays. */
int32_t vemi_count_corners(const vemi_shape *shape, bool curved);
void vemi_describe_surface(const vemi_shape *shape, vemi_surface *surface);

/* A quadrature point on a face. The weight is in `area`, the outward normal times its share of the face's measure. */
typedef struct {
    vec3 x, area;
    const double *N; /* of its piece's corners */
} vemi_surface_point;

/* A patch, or one triangle of a fan. A corner of -1 is the fan's centre. */
typedef struct {
    int n_corners, n_points;
    int32_t corners[MAX_PATCH_NODES]; /* positions in the face */
    vemi_surface_point points[MAX_PATCH_POINTS];
} vemi_piece;

static inline int32_t count_pieces(const vemi_surface *s, int32_t face) {
    const int32_t size = s->offsets[face + 1] - s->offsets[face];
    return size == 0 ? 0 : kind_of_face(s, face) == FAN && size > 3 ? size : 1;
}

/* The mean of a face's nodes, and one of its pieces, for nodes at x[node * dim + i]. */
vec3 vemi_face_centre(const vemi_surface *s, int32_t face, const double *x);
void vemi_get_piece(const vemi_surface *s, int32_t face, int32_t index, const double *x, vec3 centre,
                    vemi_piece *piece);

/* shares[corner] = the integral of its shape function over the face. */
void vemi_share_area(const vemi_surface *s, int32_t face, const double *x, double *shares);

/* add_face_stiffness of enclosed_volume.h over all faces, for one cell. */
void vemi_volume_stiffness(const vemi_surface *s, const double *x, int stride, double *pairs);

/* add_face_forces of enclosed_volume.h over all faces, for one cell. g starts at zero. */
double vemi_volume_gradient(const vemi_surface *s, const double *x, const double *u, double *g);

#endif
