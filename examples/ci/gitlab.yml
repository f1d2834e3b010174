# A merge request gets a hunt in its change. On the default branch shards test all packages, and one job merges that.
# Add to .gitlab-ci.yml, and commit a racecheck.baseline, which may be empty.
.racecheck:
  image: golang:1.26
  before_script:
    - go install github.com/racecheck/racecheck/cmd/racecheck@latest
    - go install gotest.tools/gotestsum@v1.13.0
  rules:
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH

racecheck:change:
  extends: .racecheck
  stage: test
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
  variables:
    GIT_DEPTH: "0" # so that the clone has the merge base
  script:
    # Only a merged results pipeline has the first, and there the second is too old. A request with no diff has neither.
    - base=${CI_MERGE_REQUEST_TARGET_BRANCH_SHA:-$CI_MERGE_REQUEST_DIFF_BASE_SHA}
    - status=0
    - racecheck hunt -since="${base:-HEAD}" -out=racecheck-results ./... || status=$?
    # Status 1 means findings, for which the hunt has failed already.
    - racecheck report -format=codequality -o gl-code-quality-report.json racecheck-results || [ $? = 1 ]
    - racecheck report -format=html -o racecheck.html racecheck-results || [ $? = 1 ]
    - exit $status
  artifacts:
    when: always
    expose_as: racecheck report
    paths: [racecheck.html]
    reports:
      codequality: gl-code-quality-report.json

racecheck:test:
  extends: .racecheck
  stage: test
  parallel: 4
  script:
    # racecheck builds with these two tags. If GOFLAGS has others, add them here.
    - packages=$(go list -tags=race,racecheck ./... | awk "NR % $CI_NODE_TOTAL == $CI_NODE_INDEX % $CI_NODE_TOTAL")
    - |
      if [ -n "$packages" ]; then
        gotestsum --junitfile junit.xml --raw-command -- \
          racecheck test -out=racecheck-results -baseline=racecheck.baseline -json $packages
      fi
  artifacts:
    when: always
    paths: [racecheck-results]
    reports:
      junit: junit.xml

racecheck:report:
  extends: .racecheck
  stage: test
  needs: ["racecheck:test"]
  rules:
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
      when: always
  script:
    # GitLab shows a merge request's Code Quality report only if its target has one to compare it with.
    - racecheck report -baseline=racecheck.baseline -format=codequality -o gl-code-quality-report.json racecheck-results || [ $? = 1 ]
    - racecheck report -baseline=racecheck.baseline -format=html -o racecheck.html racecheck-results
  artifacts:
    when: always
    paths: [racecheck.html]
    reports:
      codequality: gl-code-quality-report.json
