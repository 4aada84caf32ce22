#!/bin/sh
# The two halves of `make check`.
#   runner.sh run TEST LOG   runs one program or script, and ends LOG with a line of counts
#   runner.sh total LOG...   shows the logs of failures, adds up the counts, and fails if a test did
# A test may print its own line of counts. Otherwise it is one test: exit status 0 passes, 77 is skipped.
set -u
export OPENBLAS_NUM_THREADS="${OPENBLAS_NUM_THREADS:-1}" PYTHONDONTWRITEBYTECODE=1
counts='^[0-9]+ passed, [0-9]+ failed, [0-9]+ skipped$'

run() {
    case $1 in
    *.sh) interpreter='sh' ;;
    *.py) interpreter=${PYTHON:-/usr/bin/python3} ;;
    *) interpreter=${EMULATOR:-env} ;;
    esac
    if command -v "$interpreter" >/dev/null; then
        "$interpreter" "$1" >"$2" 2>&1 </dev/null
        status=$?
    else
        echo "skipped: no $interpreter" >"$2"
        status=77
    fi
    line=$(grep -aE "$counts" "$2" | tail -n 1)
    case $status:$line in
    0:) line='1 passed, 0 failed, 0 skipped' ;;
    77:) line='0 passed, 0 failed, 1 skipped' ;;
    0:* | 77:*) ;;
    *: | *' 0 failed'*) line='0 passed, 1 failed, 0 skipped' ;;
    esac
    printf '\n%s\n' "$line" >>"$2"
    name=${2#build/}
    printf '%-44s %s\n' "${name%.log}" "$line"
    grep -a '^skipped' "$2" | sort -u | sed 's/^/    /'
}

total() {
    for log; do
        tail -n 1 "$log" | grep -q ' 0 failed' && continue
        echo "---- $log"
        grep -avE "$counts" "$log" | tail -n 60
    done
    for log; do tail -n 1 "$log"; done | awk '
        { passed += $1; failed += $3; skipped += $5 }
        END { printf "%d passed, %d failed, %d skipped\n", passed, failed, skipped; exit failed > 0 || NR == 0 }'
}

"$@"
