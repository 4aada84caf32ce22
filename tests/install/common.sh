# shellcheck shell=sh
# What the scripts here share. They work in a scratch folder, against the libvem that is installed under VEM_PREFIX,
# on the hosts that were installed with it. LDFLAGS carries a sanitizer's options, if any.

prefix=${VEM_PREFIX:-$VEM_BUILD_DIR/stage}
export hosts="$prefix/share/doc/libvem/hosts" here="$VEM_SOURCE_DIR/tests/install"
export PKG_CONFIG_PATH="$prefix/lib/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}"
export LD_LIBRARY_PATH="$prefix/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
unset MAKEFLAGS MAKELEVEL

scratch=$(mktemp -d) && cd "$scratch" || exit
trap 'rm -rf "$scratch"' EXIT
passed=0 failed=0 skipped=0

finish() {
    echo "$passed passed, $failed failed, $skipped skipped"
    [ $failed = 0 ]
}

# check FUNCTION [ARGUMENT]...: one test, which stops at the first command that fails.
check() {
    (set -ex && "$@") >check.log 2>&1
    case $? in
    0) passed=$((passed + 1)) && grep '^history' check.log ;;
    77) skipped=$((skipped + 1)) && grep '^skipped' check.log ;;
    *) failed=$((failed + 1)) && echo "FAILED: $*" && tail -n 25 check.log ;;
    esac
}

skip() {
    echo "skipped: $*"
    exit 77
}

need() {
    for tool; do command -v "$tool" >/dev/null || skip "needs $tool"; done
}

# fails COMMAND...: set -e overlooks a command after "!".
fails() {
    if "$@"; then return 1; fi
}

# link COMPILER shared|static MODULE ARGUMENT...: builds ./host as a user would.
link() {
    compiler=$1 how=$2 module=$3
    shift 3
    if [ "$how" = shared ]; then
        flags=$(pkg-config --cflags --libs "$module")
    else
        # Sanitizers allow no wholly static program, so then only libvem is static.
        flags=$(pkg-config --cflags --libs --static "$module")
        case "$LDFLAGS $flags" in
        *-fsanitize*) flags=$(echo "$flags" | sed -E 's/-l(vem|vem-io) /-l:lib\1.a /g') ;;
        *) flags="-static $flags" ;;
        esac
    fi
    # shellcheck disable=SC2086 # these are lists of words
    $compiler $LDFLAGS -o host "$@" $flags -lm
    linked "$how" host
}

linked() {
    if readelf -d "$2" | grep -q 'NEEDED.*libvem'; then [ "$1" = shared ]; else [ "$1" = static ]; fi
}

# agrees HISTORY ARGUMENT...: the file has the times and, to 1e-6 of their peak, the deflections that the built-in
# integrator gives for these arguments of reference.c.
agrees() {
    grep -v '^#' "$1" >actual
    shift
    "$VEM_BUILD_DIR/tests/install/reference" "$@" >expected
    paste expected actual | awk -v name="$*" '
        function abs(x) { return x < 0 ? -x : x }
        NF < 4 || $4 !~ /^-?[0-9]/ || abs($3 - $1) > 1e-9 * $1 { bad = 1 }
        { if (abs($4 - $2) > error) error = abs($4 - $2); if (abs($2) > peak) peak = abs($2) }
        END { printf "history %s: off by %.1e of its peak, %g\n", name, error / peak, peak }
        END { exit bad || !(peak > 0 && error <= 1e-6 * peak) }'
}

[ -d "$prefix" ] || skip "needs a build folder whose path has no spaces"
