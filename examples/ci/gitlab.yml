# Shards test the packages, and one job merges what they found.
# Add to .gitlab-ci.yml, and commit a racecheck.baseline, which may be empty.
.racecheck:
  image: golang:1.26
  before_script:
    - go install github.com/racecheck/racecheck/cmd/racecheck@latest
    - go install gotest.tools/gotestsum@v1.13.0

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
  when: always
  script:
    - racecheck report -baseline=racecheck.baseline -format=html -o racecheck.html racecheck-results
  artifacts:
    when: always
    expose_as: racecheck report
    paths: [racecheck.html]
