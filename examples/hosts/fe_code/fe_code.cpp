// A small finite element code with its own material and bilinear quadrilaterals. It gives one region, and its
// material, to libvem, and runs the finite-strain patch test across the seam.
//
//     +-+-+-+-+-+-+
//     | | | | | | |      The ring is the host's own. Inside it are a U, a square and two small quadrilaterals.
//     +-+-+-+-+-+-+      Every + on a straight side of the U or the square is a hanging node.
//     | | |   | | |
//     +-+ +   + +-+
//     | | |   | | |
//     +-+ +-+-+ +-+
//     | | | | | | |
//     +-+ +-+-+ +-+
//     | |       | |
//     +-+-+-+-+-+-+
//     | | | | | | |
//     +-+-+-+-+-+-+
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include <vem/vem.h>

namespace {

using Vector = std::vector<double>;
using Nodes = std::vector<size_t>;

// ---- The existing code ----------------------------------------------------------------------------------------------

// St Venant-Kirchhoff: S = lambda tr(E) I + 2 mu E and P = F S. Tensors are 3 x 3 by rows.
struct Material {
    double lambda, mu;

    double evaluate(const double *F, double *P, double *A) const {
        double E[9] = {-0.5, 0, 0, 0, -0.5, 0, 0, 0, -0.5}, S[9], b[9] = {}, energy = 0;
        for (int i = 0; i < 9; i++) {
            for (int m = 0; m < 3; m++) {
                E[i] += F[3 * m + i / 3] * F[3 * m + i % 3] / 2;
                b[i] += F[i / 3 * 3 + m] * F[i % 3 * 3 + m];
            }
        }
        for (int i = 0; i < 9; i++) {
            S[i] = 2 * mu * E[i] + (i % 4 ? 0 : lambda * (E[0] + E[4] + E[8]));
            energy += S[i] * E[i] / 2;
        }
        for (int p = 0; p < 9; p++) {
            const int i = p / 3, J = p % 3;
            P[p] = F[3 * i] * S[J] + F[3 * i + 1] * S[3 + J] + F[3 * i + 2] * S[6 + J];
            for (int q = 0; A && q < 9; q++) {
                const int k = q / 3, L = q % 3;
                A[9 * p + q] = (i == k) * S[3 * J + L] + lambda * F[p] * F[q] +
                               mu * (F[3 * i + L] * F[3 * k + J] + (J == L) * b[3 * i + k]);
            }
        }
        return energy;
    }
};

struct Element {
    Nodes nodes;
    explicit Element(Nodes list) : nodes(std::move(list)) {}
    virtual ~Element() = default;
    // Internal force and tangent, into arrays that come zeroed.
    virtual void evaluate(const Vector &u, Vector &r, Vector &k) const = 0;
};

Vector gather(const Vector &field, const Nodes &nodes) {
    Vector local;
    for (size_t node : nodes) local.insert(local.end(), {field[2 * node], field[2 * node + 1]});
    return local;
}

class Quadrilateral : public Element {
    Vector xy;
    const Material &material;

    // The shape functions' gradients at a point of the parent square; returns the Jacobian.
    double gradients(double xi, double eta, double g[4][2]) const {
        const double dxi[4] = {eta - 1, 1 - eta, 1 + eta, -1 - eta}, deta[4] = {xi - 1, -1 - xi, 1 + xi, 1 - xi};
        double J[4] = {};
        for (size_t p = 0; p < 8; p++) {
            J[2 * (p % 2)] += xy[p] * dxi[p / 2] / 4;
            J[2 * (p % 2) + 1] += xy[p] * deta[p / 2] / 4;
        }
        const double det = J[0] * J[3] - J[1] * J[2];
        for (int a = 0; a < 4; a++) {
            g[a][0] = (J[3] * dxi[a] - J[2] * deta[a]) / (4 * det);
            g[a][1] = (J[0] * deta[a] - J[1] * dxi[a]) / (4 * det);
        }
        return det;
    }

  public:
    Quadrilateral(const Nodes &list, const Vector &x, const Material &m)
        : Element(list), xy(gather(x, list)), material(m) {}

    void evaluate(const Vector &u, Vector &r, Vector &k) const override {
        const double gauss = 1 / std::sqrt(3.0);
        for (int point = 0; point < 4; point++) {
            double g[4][2], F[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1}, P[9], A[81];
            const double weight = gradients(point % 2 ? gauss : -gauss, point / 2 ? gauss : -gauss, g);
            for (size_t p = 0; p < 8; p++)
                for (size_t J = 0; J < 2; J++) F[3 * (p % 2) + J] += u[p] * g[p / 2][J];
            material.evaluate(F, P, A);
            for (size_t p = 0; p < 8; p++) {
                for (size_t J = 0; J < 2; J++) {
                    const size_t iJ = 3 * (p % 2) + J;
                    r[p] += weight * g[p / 2][J] * P[iJ];
                    for (size_t q = 0; q < 8; q++)
                        for (size_t L = 0; L < 2; L++)
                            k[8 * p + q] += weight * g[p / 2][J] * A[9 * iJ + 3 * (q % 2) + L] * g[q / 2][L];
                }
            }
        }
    }
};

using Elements = std::vector<std::unique_ptr<Element>>;

// Gaussian elimination on a positive definite matrix; x comes in as the right-hand side.
void solve(std::vector<Vector> &K, Vector &x) {
    for (size_t i = 0; i < x.size(); i++) {
        for (size_t j = 0; j < x.size(); j++) {
            const double factor = j == i ? 0 : K[j][i] / K[i][i];
            for (size_t m = i; m < x.size(); m++) K[j][m] -= factor * K[i][m];
            x[j] -= factor * x[i];
        }
    }
    for (size_t i = 0; i < x.size(); i++) x[i] /= K[i][i];
}

// One Newton iteration, which takes the held nodes to `target`. Returns the largest correction.
double iterate(const Elements &elements, const std::vector<bool> &held, const Vector &target, Vector &u) {
    Vector du(u.size());
    std::vector<Vector> K(u.size(), du);
    for (const auto &element : elements) {
        const size_t n = 2 * element->nodes.size();
        const auto global = [&](size_t p) { return 2 * element->nodes[p / 2] + p % 2; };
        Vector r(n), k(n * n);
        element->evaluate(gather(u, element->nodes), r, k);
        for (size_t p = 0; p < n; p++) {
            du[global(p)] -= r[p];
            for (size_t q = 0; q < n; q++) K[global(p)][global(q)] += k[n * p + q];
        }
    }
    for (size_t i = 0; i < u.size(); i++) {
        if (!held[i / 2]) continue;
        K[i].assign(u.size(), 0);
        K[i][i] = 1;
        du[i] = target[i] - u[i];
    }
    solve(K, du);
    double largest = 0;
    for (size_t i = 0; i < u.size(); i++) {
        u[i] += du[i];
        largest = std::max(std::abs(du[i]), largest);
    }
    return largest;
}

// ---- All that libvem adds -------------------------------------------------------------------------------------------

void check(vem_status status) {
    if (status != VEM_OK) throw std::runtime_error(vem_last_error());
}

class Polygon : public Element {
    std::unique_ptr<vem_element, decltype(&vem_element_destroy)> cell{nullptr, vem_element_destroy};
    std::unique_ptr<vem_material, decltype(&vem_material_destroy)> material{nullptr, vem_material_destroy};

    // No exception may pass through libvem.
    static vem_status law(void *context, const double *F, double *energy, double *P, double *A) noexcept {
        *energy = static_cast<const Material *>(context)->evaluate(F, P, A);
        return VEM_OK;
    }

  public:
    Polygon(const Nodes &list, const Vector &x, Material &m) : Element(list) {
        vem_material *new_material = nullptr;
        check(vem_material_create_callback(law, &m, 1, &new_material));
        material.reset(new_material);
        vem_formulation *fitted = nullptr;
        check(vem_formulation_create(VEM_PRESET_FITTED, &fitted));
        check(vem_formulation_set_integration(fitted, VEM_INTEGRATION_FULL));
        const std::unique_ptr<vem_formulation, decltype(&vem_formulation_destroy)> owner{fitted,
                                                                                         vem_formulation_destroy};
        check(vem_formulation_set_material(fitted, new_material));
        vem_element *new_cell = nullptr;
        check(vem_element_create_polygon(fitted, static_cast<int32_t>(list.size()), gather(x, list).data(), &new_cell));
        cell.reset(new_cell);
    }

    void evaluate(const Vector &u, Vector &r, Vector &k) const override {
        check(vem_element_evaluate(cell.get(), material.get(), u.data(), nullptr, r.data(), k.data()));
    }
};

// ---- The patch test -------------------------------------------------------------------------------------------------

// Node 7 j + i is in column i and row j of the picture, from the bottom left.
constexpr size_t side = 7, unused_node = 31;

Elements create_mesh(const Vector &x, Material &material) {
    Elements elements;
    for (size_t j = 0; j < side - 1; j++) {
        for (size_t i = 0, n = side * j; i < side - 1; i++, n++)
            if (i % 5 == 0 || j % 5 == 0)
                elements.push_back(
                    std::make_unique<Quadrilateral>(Nodes{n, n + 1, n + side + 1, n + side}, x, material));
    }
    const Nodes u_shape{8, 9, 10, 11, 12, 19, 26, 33, 40, 39, 32, 25, 18, 17, 16, 23, 30, 37, 36, 29, 22, 15};
    for (const Nodes &cell : {u_shape, {23, 24, 25, 32, 39, 38, 37, 30}, {16, 17, 24, 23}, {17, 18, 25, 24}})
        elements.push_back(std::make_unique<Polygon>(cell, x, material));
    return elements;
}

// Moves the outer boundary as a uniform deformation does; returns how far the other nodes are from following it.
double patch_test() {
    Material material{120, 80};
    Vector x, exact;
    std::vector<bool> held;
    for (size_t node = 0; node < side * side; node++) {
        const size_t i = node % side, j = node / side;
        const double s = static_cast<double>(i) / 6, t = static_cast<double>(j) / 6;
        const double X = s + 0.3 * s * t, Y = t + 0.2 * s - 0.25 * s * t; // no cell is a parallelogram
        x.insert(x.end(), {X, Y});
        exact.insert(exact.end(), {0.3 * X + 0.2 * Y, -0.1 * X + 0.15 * Y});
        held.push_back(i % 6 == 0 || j % 6 == 0 || node == unused_node);
    }
    const Elements elements = create_mesh(x, material);

    Vector u(x.size());
    for (size_t i = 0; i < u.size(); i++) u[i] = 0.02 * std::sin(static_cast<double>(i * i)); // far from uniform
    for (int iteration = 1;; iteration++) {
        const double correction = iterate(elements, held, exact, u);
        std::printf("iteration %d: correction %.1e\n", iteration, correction);
        if (correction < 1e-13) break;
        if (iteration == 12) throw std::runtime_error("Newton's method did not converge");
    }
    double error = 0;
    for (size_t i = 0; i < u.size(); i++) error = std::hypot(error, u[i] - exact[i]);
    return error;
}

} // namespace

int main() {
    try {
        const double error = patch_test();
        std::printf("patch test: error %.1e\n", error);
        return error < 1e-12 ? 0 : 1;
    } catch (const std::exception &failure) {
        std::fprintf(stderr, "fe_code: %s\n", failure.what());
        return 1;
    }
}
