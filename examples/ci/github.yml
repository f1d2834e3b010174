# One job: it hunts in the change of a pull request, and tests all of a push.
# Save as .github/workflows/racecheck.yml.
name: racecheck
on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  racecheck:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version: "1.26"
      - uses: racecheck/racecheck@main
