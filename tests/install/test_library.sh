#!/bin/sh
# The installed libraries and headers are well-behaved guests.
# shellcheck source=tests/install/common.sh
. "$VEM_SOURCE_DIR/tests/install/common.sh"

present() {
    pkg-config --exists "$1" || skip "needs lib$1"
}

# Exactly the header's calls, each with a version, under the soname of the major version, with nothing unresolved.
exports() {
    present "$1"
    library=$prefix/lib/lib$1.so
    sed -n 's/^VEM_API[^(]*[ *]\(vem_[a-z0-9_]*\)(.*/\1/p' "$prefix/include/vem/$2" | sort >declared
    nm -D --defined-only "$library" | awk '$2 != "A" { print $3 }' |
        sed 's/@@VEM_[A-Z_]*1\.[0-9]*$//; t; s/$/ (no version)/' | sort | diff declared -
    readelf -d "$library" | grep "SONAME.*\[lib$1\.so\.1\]"
    case $LDFLAGS in *-fsanitize*) return ;; esac
    ldd -r "$library" >resolved 2>&1
    fails grep -E 'undefined symbol|not found' resolved
}

keeps_to_its_prefix() {
    present "$1"
    nm -g --defined-only "$prefix/lib/lib$1.a" | awk 'NF == 3 { print $3 }' >defined
    grep -q '^vem_' defined
    fails grep -vE '^(vemi?_|__|\.)' defined
}

leaves_the_process_alone() {
    present "$1"
    nm -u "$prefix/lib/lib$1.a" >used
    fails grep -E ' (abort|_?exit|__assert_fail|(__)?printf(_chk)?|puts|perror|stdout|stderr)$' used
    fails grep -E ' (setlocale|signal|sigaction|fe(set|enable|disable)[a-z]*|(openblas|omp)_set_num_threads)$' used
    # The one exception is the look at a container's memory limit.
    [ "$1" = vem-io ] || nm -uA "$prefix/lib/lib$1.a" | grep -v libvem.base.os.limits.o | fails grep -E ' f?open(64)?$'
}

headers_compile() {
    need "${1%% *}"
    for header in "$prefix"/include/vem/*.h; do
        printf '#include <vem/%s>\nint main(void) { return vem_version() != VEM_VERSION; }\n' "${header##*/}" >header.c
        link "$1" shared vem -pedantic-errors -Wall -Wextra -Werror header.c
        ./host
    done
}

versions_agree() {
    printf '#include <vem/vem.h>\nVEM_VERSION_MAJOR.VEM_VERSION_MINOR.VEM_VERSION_PATCH\n' >version.c
    version=$($CC -E -P -I"$prefix/include" version.c | tail -n 1 | tr -d ' ')
    [ "$(pkg-config --modversion vem)" = "$version" ]
    [ -f "$prefix/lib/libvem.so.$version" ]
}

check exports vem vem.h
check exports vem-io io.h
for name in vem vem-io; do
    check keeps_to_its_prefix $name
    check leaves_the_process_alone $name
done
check headers_compile "$CC -std=c89"
check headers_compile 'c++ -std=c++98 -x c++'
check versions_agree
finish
