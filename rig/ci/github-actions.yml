# Copy to .github/workflows/conformance.yml. docs/firmware-ci.md says what the runner needs.
name: Conformance

# Not `pull_request`: a stranger's fork must not run code on the bench.
on: [push, workflow_dispatch]

permissions:
  contents: read

jobs:
  conformance:
    # Give this label to one runner only. It takes one job at a time, and the rest queue for it.
    # A `concurrency` group would, by default, cancel all but the newest job that waits.
    runs-on: [self-hosted, stutel-bench-1]
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - name: Build the firmware
        run: rig/firmware/build
      - name: Flash the board and run the suites
        run: timeout --foreground 30m stutel-rig run --bench rig/benches/nucleo-st.toml --complete --out stutel-rig-out
      - name: Show the JUnit results
        if: always() && hashFiles('stutel-rig-out/junit.xml') != ''
        uses: test-summary/action@v2
        with:
          paths: stutel-rig-out/junit.xml
      - name: Keep JUnit, the report and the record
        if: always()
        uses: actions/upload-artifact@v4
        with:
          name: conformance
          path: stutel-rig-out/
