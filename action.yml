name: racecheck
description: Run Go tests, predict their data races and other concurrency bugs, and report them on the pull request. Needs Go on the PATH.
branding:
  icon: git-merge
  color: red

inputs:
  packages:
    description: Package patterns, separated by spaces or new lines.
    default: ./...
  args:
    description: More flags for racecheck and `go test`, such as `-short -tags=integration`, separated by spaces or new lines. They follow the packages.
    default: ""
  checks:
    description: What to look for, such as `race,deadlock`, from `race`, `deadlock`, `leak`, `misuse` and `all`. If empty, all in a hunt, and otherwise all but leaks.
    default: ""
  since:
    description: >-
      Hunt in what differs from the merge base with this git revision, and fail only for what that brought.
      `auto` is the base branch in a `pull_request` event, whose history is fetched if need be, and otherwise `none`.
      With `none`, `racecheck test` checks all the packages.
    default: auto
  time:
    description: How long a hunt searches in each job, after the tests' first runs. If empty, `2m`.
    default: ""
  explore:
    description: >-
      Also run each test in so many other schedules, as in `100x`, or each package for so long, as in `5m`.
      Exploring ends at the `-timeout` of `go test`, 10 minutes a package, unless `args` has a longer one.
    default: ""
  seed:
    description: The number that picks the schedules. Jobs with different ones share the exploring.
    default: ""
  baseline:
    description: A file of known findings, which do not fail the job.
    default: ""
  strict:
    description: Fail if a run is incomplete or has undecided pairs.
    default: "false"
  shard:
    description: Test only this share of the packages, from 1 to `shards`.
    default: "1"
  shards:
    description: How many jobs share the packages.
    default: "1"
  results:
    description: The folder that the tests write their results to, and that the report reads.
    default: racecheck-results
  test:
    description: Run the tests. Turn it off in a job that only merges the results of shards.
    default: "true"
  report:
    description: Write annotations, the job summary, racecheck.sarif and racecheck.html. Turn it off in shards.
    default: "true"
  working-directory:
    description: Where to run. The other paths are relative to it.
    default: .

outputs:
  whole:
    description: >-
      `true` if the report has a complete result for every package with tests, and is not of a change alone.
      Upload racecheck.sarif only then, since code scanning closes the alerts that an upload lacks.
    value: ${{ steps.report.outputs.whole }}

runs:
  using: composite
  steps:
    - name: Install racecheck
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        GOBIN="$RUNNER_TEMP/racecheck" GOFLAGS='' GOWORK=off GOOS='' GOARCH='' go install ./cmd/racecheck
        echo "$RUNNER_TEMP/racecheck" >> "$GITHUB_PATH"

    - name: Test
      if: ${{ inputs.test == 'true' }}
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        PACKAGES: ${{ inputs.packages }}
        ARGS: ${{ inputs.args }}
        CHECKS: ${{ inputs.checks }}
        SINCE: ${{ inputs.since }}
        TIME: ${{ inputs.time }}
        EXPLORE: ${{ inputs.explore }}
        SEED: ${{ inputs.seed }}
        BASELINE: ${{ inputs.baseline }}
        STRICT: ${{ inputs.strict }}
        SHARD: ${{ inputs.shard }}
        SHARDS: ${{ inputs.shards }}
        RESULTS: ${{ inputs.results }}
      run: |
        if ! [[ "$SHARD/$SHARDS" =~ ^[1-9][0-9]*/[1-9][0-9]*$ ]] || ((SHARD > SHARDS)); then
          echo "::error title=racecheck::shard must be a number from 1 to shards"
          exit 2
        fi
        set -f # split the inputs into words, and leave * alone
        # shellcheck disable=SC2206
        packages=(${PACKAGES:-./...})
        if ((SHARDS > 1)); then
          # Build tags decide which packages exist, and racecheck adds two.
          tags=$(tr -s '[:space:]' ' ' <<< "$(go env GOFLAGS) $ARGS" | sed -En 's/.*-tags[= ]([^ ]+).*/\1/p')
          share=$(go list -tags="race,racecheck,$tags" "${packages[@]}" | awk "NR % $SHARDS == $SHARD % $SHARDS")
          if [[ -z "$share" ]]; then
            echo "There are fewer packages than shards, and none is left for shard $SHARD."
            exit 0
          fi
          # shellcheck disable=SC2206
          packages=($share)
        fi
        if [[ "$SINCE" == auto ]]; then
          SINCE=none
          # The checkout of pull_request_target is the base itself, so that event has no change to look at.
          if [[ "$GITHUB_EVENT_NAME" == pull_request ]]; then
            base="refs/remotes/origin/$GITHUB_BASE_REF" fetch=(git fetch --quiet --no-tags --no-recurse-submodules)
            if [[ "$(git rev-parse --is-shallow-repository)" == true ]]; then
              fetch+=(--unshallow)
            fi
            has_base() { git merge-base "$base" HEAD &> /dev/null; }
            if has_base || { "${fetch[@]}" origin "+refs/heads/$GITHUB_BASE_REF:$base" && has_base; }; then
              SINCE=$base
            else
              echo "::warning title=racecheck::The base branch cannot be fetched, so all packages are tested with no hunt. Check out with fetch-depth: 0, or set since: none."
            fi
          fi
        fi
        command=(test)
        if [[ "${SINCE:-none}" != none ]]; then
          command=(hunt "-since=$SINCE" ${TIME:+"-time=$TIME"})
        fi
        # After -args, or a flag of the test's own, go test would not take the packages for packages.
        # shellcheck disable=SC2086
        racecheck "${command[@]}" -out="$RESULTS" -baseline="$BASELINE" -strict="$STRICT" ${CHECKS:+"-checks=${CHECKS//[[:space:]]/}"} \
          ${EXPLORE:+"-explore=$EXPLORE"} ${SEED:+"-seed=$SEED"} "${packages[@]}" $ARGS

    - name: Report
      id: report
      if: ${{ !cancelled() && inputs.report == 'true' }}
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        PACKAGES: ${{ inputs.packages }}
        ARGS: ${{ inputs.args }}
        BASELINE: ${{ inputs.baseline }}
        STRICT: ${{ inputs.strict }}
        RESULTS: ${{ inputs.results }}
      run: |
        for format in sarif html; do
          # Status 1 means findings, and the last command fails the step for those.
          racecheck report -format="$format" -baseline="$BASELINE" -o "racecheck.$format" "$RESULTS" || (($? == 1))
        done
        set -f
        tags=$(tr -s '[:space:]' ' ' <<< "$(go env GOFLAGS) $ARGS" | sed -En 's/.*-tags[= ]([^ ]+).*/\1/p')
        # shellcheck disable=SC2086
        if grep -rq --include='*.json' '^  "since": ' "$RESULTS"; then
          echo "The report is of the change alone, so it is not whole."
        elif tested=$(go list -e -tags="race,racecheck,$tags" -f '{{if or .TestGoFiles .XTestGoFiles}}{{.ImportPath}}{{end}}' ${PACKAGES:-./...}); then
          have=$(find "$RESULTS" -name '*.json' -exec sed -En 's/^  "package": "(.*)",$/\1/p' {} +)
          missing=$(comm -23 <(sort -u <<< "$tested") <(sort -u <<< "$have") | tr '\n' ' ')
          if [[ -n "${missing// /}" ]]; then
            echo "::notice title=racecheck::These packages have no result: $missing"
          elif ! grep -rq --include='*.json' '^  "complete": false' "$RESULTS"; then
            echo whole=true >> "$GITHUB_OUTPUT"
          fi
        fi
        racecheck report -format=github -baseline="$BASELINE" -strict="$STRICT" "$RESULTS"
