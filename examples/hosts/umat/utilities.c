/* The utility routines of Abaqus that UMATs commonly call. Each gives way to one of the same name that a UMAT or a host
 * brings. LSTR is 1 for a stress, and 2 for a strain with engineering shears. */
#include "adapter.h"

#include "rate_form.h"
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define UTILITY __attribute__((weak, visibility("default"))) void

static tensor unpack(const double *s, int lstr, int ndi, int nshr) {
    double all[6] = {0};
    memcpy(all, s, (size_t)ndi * sizeof *s);
    memcpy(all + 3, s + ndi, (size_t)nshr * sizeof *s);
    return from_voigt(all, lstr);
}

UTILITY rotsig_(const double *s, const double *r, double *sprime, const int *lstr, const int *ndi, const int *nshr) {
    double all[6];
    to_voigt(turned(transpose(tensor_at(r)), unpack(s, *lstr, *ndi, *nshr)), *lstr, all);
    memcpy(sprime, all, (size_t)*ndi * sizeof *s);
    memcpy(sprime + *ndi, all + 3, (size_t)*nshr * sizeof *s);
}

/* The mean stress, and von Mises's. */
UTILITY sinv_(const double *stress, double *sinv1, double *sinv2, const int *ndi, const int *nshr) {
    const tensor S = unpack(stress, 1, *ndi, *nshr);
    const double mean = (S.x[0][0] + S.x[1][1] + S.x[2][2]) / 3;
    double squares = 0;
    FOR_IJ squares += pow(S.x[i][j] - mean * identity.x[i][j], 2);
    *sinv1 = mean;
    *sinv2 = sqrt(1.5 * squares);
}

/* By Jacobi's method. The values are in no order, and AN(k, :) is the direction of value k. */
UTILITY sprind_(const double *s, double *ps, double *an, const int *lstr, const int *ndi, const int *nshr) {
    tensor S = unpack(s, *lstr, *ndi, *nshr), axes = identity;
    for (int turn = 0; turn < 24; turn++) {
        const int p = turn % 3, q = (p + 1) % 3;
        if (fabs(S.x[p][q]) <= 1e-17 * (fabs(S.x[p][p]) + fabs(S.x[q][q]))) continue;
        const double gap = S.x[p][p] - S.x[q][q], angle = atan2(copysign(2, gap) * S.x[p][q], fabs(gap)) / 2;
        tensor R = identity;
        R.x[p][p] = R.x[q][q] = cos(angle);
        R.x[p][q] = sin(angle);
        R.x[q][p] = -R.x[p][q];
        S = turned(R, S);
        axes = product(R, axes);
    }
    FOR_IJ an[3 * j + i] = axes.x[i][j];
    for (int k = 0; k < 3; k++) ps[k] = S.x[k][k];
}

UTILITY sprinc_(const double *s, double *ps, const int *lstr, const int *ndi, const int *nshr) {
    double directions[9];
    sprind_(s, ps, directions, lstr, ndi, nshr);
}

static void end_analysis(const char *message) {
    umat_abandon(message);
    (void)fprintf(stderr, "%s\n", message);
    exit(EXIT_FAILURE);
}

UTILITY xit_(void) {
    end_analysis("the UMAT has called XIT");
}

/* LOP is 1 for news, -1 for a warning, and less for an error. %I, %R and %S stand for the next of INTV, REALV and
 * CHARV.
 */
UTILITY stdb_abqerr_(const int *lop, const char *string, const int *intv, const double *realv, const char *charv,
                     size_t length) {
    char message[640] = "the UMAT says: ";
    while (length > 0 && string[length - 1] == ' ') length--;
    for (size_t k = 0, used = strlen(message); k < length && used + 32 < sizeof message; k++) {
        const int mark = string[k] == '%' && k + 1 < length && strchr("IRS", string[k + 1]) ? string[++k] : 0;
        used += (size_t)(mark == 'I'   ? snprintf(message + used, 32, "%d", *intv++)
                         : mark == 'R' ? snprintf(message + used, 32, "%g", *realv++)
                         : mark == 'S' ? snprintf(message + used, 32, "%.8s", (charv += 8) - 8)
                                       : snprintf(message + used, 32, "%c", string[k]));
    }
    if (*lop < -1) end_analysis(message);
    if (*lop == -1) vem_add_warning(VEM_WARNING_INPUT, message);
    if (*lop > -1) puts(message);
}

static void give_text(const char *text, char *out, int *length, size_t room) {
    memset(out, ' ', room);
    for (*length = 0; text[*length] && (size_t)*length < room; ++*length) out[*length] = text[*length];
}

UTILITY getoutdir_(char *folder, int *length, size_t room) {
    give_text(".", folder, length, room);
}

UTILITY getjobname_(char *name, int *length, size_t room) {
    give_text("vem", name, length, room);
}

/* These only let a file link whose other routines call them. */
#define ABSENT(name)                                                                                                   \
    UTILITY name##_(void) {                                                                                            \
        end_analysis("the UMAT has called " #name ", which libvem does not supply");                                   \
    }
ABSENT(getvrm)
ABSENT(getpropertytable)
ABSENT(settablecollection)
