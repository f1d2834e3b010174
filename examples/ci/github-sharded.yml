# Shards test the packages, and one job merges what they found.
# Save as .github/workflows/racecheck.yml, and commit a racecheck.baseline, which may be empty.
name: racecheck
on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version: "1.26"
      - uses: racecheck/racecheck@main
        with:
          shard: ${{ matrix.shard }}
          shards: ${{ strategy.job-total }}
          baseline: racecheck.baseline
          report: false
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: racecheck-results-${{ matrix.shard }}
          path: racecheck-results
          overwrite: true

  report:
    needs: test
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    permissions:
      actions: read # upload-sarif needs it in a private repository
      contents: read
      security-events: write
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version: "1.26"
      - uses: actions/download-artifact@v5
        with:
          pattern: racecheck-results-*
          path: racecheck-results
      # If the shards are given packages or args, give the same here.
      - uses: racecheck/racecheck@main
        id: racecheck
        with:
          baseline: racecheck.baseline
          test: false
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: racecheck-report
          path: racecheck.html
          overwrite: true
      # A shard that broke has no results, so finding nothing is not enough to pass.
      - name: Check the shards
        if: ${{ needs.test.result != 'success' }}
        run: |
          echo "A shard failed. If there is no finding above, see its log."
          exit 1
      # Code scanning would take the alerts of a broken shard, or those outside a pull request's change, for fixed.
      - uses: github/codeql-action/upload-sarif@v4
        if: ${{ !cancelled() && steps.racecheck.outputs.whole == 'true' }}
        with:
          sarif_file: racecheck.sarif
          category: racecheck
