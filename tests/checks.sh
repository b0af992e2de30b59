# What the tests in shell share.

# run_checks LOG FUNCTION...: runs each function, shows the output of those that fail, and counts.
run_checks() {
    log=$1 passed=0 failed=0
    shift
    for check in "$@"; do
        if "$check" >"$log" 2>&1; then
            echo "ok   $check"
            passed=$((passed + 1))
        else
            echo "FAIL $check"
            cat "$log"
            failed=$((failed + 1))
        fi
    done
    echo "$passed passed, $failed failed"
    [ $failed = 0 ]
}
