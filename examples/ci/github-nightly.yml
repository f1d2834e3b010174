# Each night, four jobs explore different schedules of all the tests, and one job merges what they found.
# Save as .github/workflows/racecheck-nightly.yml, and commit a racecheck.baseline, which may be empty.
name: racecheck-nightly
on:
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  explore:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        seed: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version: "1.26"
      - uses: racecheck/racecheck@main
        with:
          explore: 10m # for each package
          # Other schedules in each job, and each night.
          seed: ${{ github.run_number }}0${{ matrix.seed }}
          # Longer than the tests and the exploring together, since go test kills a package at its timeout.
          args: -timeout=30m
          checks: all
          baseline: racecheck.baseline
          report: false
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: racecheck-results-${{ matrix.seed }}
          path: racecheck-results
          overwrite: true

  report:
    needs: explore
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version: "1.26"
      - uses: actions/download-artifact@v5
        with:
          pattern: racecheck-results-*
          path: racecheck-results
      # If the jobs above are given packages or build tags, give the same here.
      - uses: racecheck/racecheck@main
        with:
          baseline: racecheck.baseline
          test: false
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: racecheck-report
          path: racecheck.html
          overwrite: true
      # A job that broke has no results, so finding nothing is not enough to pass.
      - name: Check the jobs
        if: ${{ needs.explore.result != 'success' }}
        run: |
          echo "An exploring job failed. If there is no finding above, see its log."
          exit 1
