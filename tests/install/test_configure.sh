#!/bin/sh
# What configure says and leaves out when something is missing, and the rules for installing.
# shellcheck source=tests/install/common.sh
. "$VEM_SOURCE_DIR/tests/install/common.sh"

configure=$VEM_SOURCE_DIR/configure

# without MODULE ARGUMENT...: configures on a machine that lacks a library.
without() {
    printf '#!/bin/sh\ncase " $* " in *" %s "*) exit 1 ;; esac\nexec pkg-config "$@"\n' "$1" >pkg-config
    chmod +x pkg-config
    shift
    "$configure" PKG_CONFIG=./pkg-config "$@" 2>message
}

refuses() {
    text=$1
    shift
    fails env -u CC "$configure" "$@" 2>message
    grep -e "$text" message
}

takes_another_blas() {
    without openblas
    grep '^VEM_LIBS.*-lblas' build/config.mk
}

names_the_package() {
    fails without "$1"
    grep "install $2" message
}

leaves_out_io() {
    without expat
    grep 'leaving out libvem-io.*install libexpat1-dev' message
    make -n install >commands
    grep 'libvem\.so' commands
    fails grep -E 'vem-io|/vem-run[.1"]*"$' commands
}

leaves_out_tests() {
    without check
    fails make check 2>message
    grep 'install the package check' message
}

takes_folders_and_flags() {
    "$configure" --prefix /opt/vem/ --libdir=/opt/vem/lib/arch --without-openmp 'CFLAGS=-O1 -DMARK'
    make -n install DESTDIR=/staging >commands
    grep -F '"/staging/opt/vem/lib/arch/pkgconfig/vem.pc"' commands
    grep -F 'ORIGIN/../lib/arch' commands
    grep -F -e '-O1 -DMARK' commands
    fails grep -e '-fopenmp ' commands
}

takes_gnus_folders() {
    # shellcheck disable=SC2016 # configure expands this
    "$configure" --prefix=/p --bindir=/b --includedir='${prefix}/i' --mandir /m --docdir=/d --sysconfdir=/etc \
        --build="$(uname -m)-linux-gnu" --host="$(uname -m)-linux-gnu"
    make -n install >commands
    for file in /p/i/vem/vem.h /d/LICENSE /p/lib/libvem.a; do grep -F "\"$file\"" commands; done
    make -n install includedir=/j docdir=/e prefix=/q >commands
    for file in /j/vem/vem.h /e/LICENSE /q/lib/libvem.a; do grep -F "\"$file\"" commands; done
    grep -F '@INCLUDEDIR@|/j|' commands
    if grep -q 'WITH_IO = yes' build/config.mk; then
        for text in '"/b/vem-run"' '"/m/man1/vem-run.1"' 'ORIGIN/../q/lib'; do grep -F "$text" commands; done
    fi
}

takes_the_hosts_tools_and_remembers_them() {
    mkdir cross
    ln -s "$(command -v "$CC")" cross/other-linux-gcc
    env -u CC PATH="$PWD/cross:$PATH" AR=my-ar "$configure" --host=other-linux
    grep -x 'CC = other-linux-gcc' build/config.mk
    grep "^CONFIGURED_WITH.*'AR=my-ar'" build/config.mk
}

keeps_a_strange_makefile() {
    mkdir other && cd other && echo mine >Makefile
    refuses 'Makefile of its own'
    grep mine Makefile
}

# With stand-ins for the package tools: only what is missing is installed, and only when asked.
installs_on_request() {
    mkdir tools
    printf '#!/bin/sh\necho "$*" >>%s/installed\n' "$PWD" >tools/apt-get
    printf '#!/bin/sh\ncase $* in *liblapacke-dev) exit 1 ;; esac\necho install ok installed\n' >tools/dpkg-query
    printf '#!/bin/sh\nexec "$@"\n' >tools/sudo
    chmod +x tools/*
    PATH=$PWD/tools:$PATH "$configure"
    [ ! -e installed ]
    PATH=$PWD/tools:$PATH "$configure" --install-deps
    grep -x 'install -y --no-install-recommends liblapacke-dev' installed
}

check refuses "unknown option '--prefx'" --prefx
check refuses 'needs a folder' --prefix
check refuses 'spaces' '--prefix=/my folder'
check refuses 'cannot build' CC=no-such-compiler
check takes_another_blas
check refuses 'does not know' --with-blas=no-such-blas
check names_the_package lapacke liblapacke-dev
check leaves_out_io
check leaves_out_tests
check takes_folders_and_flags
check takes_gnus_folders
check takes_the_hosts_tools_and_remembers_them
check refuses 'needs nowhere-linux-gcc' --host=nowhere-linux
check keeps_a_strange_makefile
check installs_on_request
finish
