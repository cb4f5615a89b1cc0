# Copy into .gitlab-ci.yml. docs/firmware-ci.md says what the runner needs.
conformance:
  # A runner with the shell executor.
  tags: [stutel-bench-1]
  # One job at a time in this project. If projects share the bench, also set the runner's `limit = 1`.
  resource_group: stutel-bench-1
  timeout: 45m
  script:
    - rig/firmware/build
    - timeout --foreground 30m stutel-rig run --bench rig/benches/nucleo-st.toml --complete --out stutel-rig-out
  artifacts:
    when: always
    expose_as: Conformance report
    paths: [stutel-rig-out/]
    reports:
      junit: stutel-rig-out/junit.xml
