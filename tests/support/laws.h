/* Materials for tests, beside the steel of cells.h. Each lives as long as the program. */
#ifndef TESTS_SUPPORT_LAWS_H
#define TESTS_SUPPORT_LAWS_H

#include "support/test.h"

#define J2_YOUNG 1000.0
#define J2_POISSON 0.3
#define J2_YIELD 10.0
#define J2_HARDENING 30.0

/* All have a density of 1 and moduli of about J2_YOUNG. From LAW_J2 on they have history. */
enum { LAW_NEO_HOOKE, LAW_LINEAR, LAW_CRYSTAL, LAW_HOST, LAW_J2, LAW_J2_CURVED, LAW_MAXWELL, N_LAWS };
const vem_material *test_law(int which);

/* LAW_MAXWELL: the second Piola-Kirchhoff stress is J2_YOUNG (E - V), and V creeps towards the Green-Lagrange strain E
 * with this time constant, by the backward Euler rule. */
#define MAXWELL_TIME 2.0

#endif
