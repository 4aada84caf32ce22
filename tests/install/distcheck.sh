#!/bin/sh
# distcheck.sh ARCHIVE|GIT-URL [CONFIGURE-OPTION]...
# Builds from a fresh copy, away from its source; runs the tests in TESTS (all, unless set); installs and uninstalls;
# installs under a prefix; deletes source and build; and then builds and runs the hosts against what is left.
set -eu
top=$(cd "$(dirname "$0")/../.." && pwd)
origin=$1
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work/source" "$work/objects" "$work/kept/tests/install" "$work/logs"
case $origin in
*.tar.gz) tar -xzf "$origin" -C "$work/source" --strip-components=1 ;;
*) git clone -q "$origin" "$work/source" ;;
esac
files() { find "$1" ! -type d -exec cksum {} + | sort; }
files "$work/source" >"$work/before"

cd "$work/objects"
../source/configure --prefix="$work/prefix" "$@"
make -s all build/tests/install/reference
make -s check
make -s install DESTDIR="$work/staging"
[ ! -e "$work/prefix" ]
make -s install
diff -r "$work/prefix" "$work/staging$work/prefix"
make -s uninstall DESTDIR="$work/staging"
if find "$work/staging" ! -type d -o -name '*vem*' | grep -F "$work/prefix/"; then
    echo "distcheck: make uninstall left these behind" && exit 1
fi
files "$work/source" | diff "$work/before" -

mv build/tests/install/reference "$work/kept/tests/install/"
cd "$work"
rm -rf source objects staging
export VEM_PREFIX="$work/prefix" VEM_SOURCE_DIR="$top" VEM_BUILD_DIR="$work/kept" CC="${CC:-cc}" LDFLAGS=''
for name in library c_hosts cmake fortran program tutorials; do
    "$top/tests/support/runner.sh" run "$top/tests/install/test_$name.sh" "logs/$name"
done
"$top/tests/support/runner.sh" total logs/*
