module github.com/racecheck/racecheck/examples

go 1.26
