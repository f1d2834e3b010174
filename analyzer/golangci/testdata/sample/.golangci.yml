version: "2"
linters:
  default: none
  enable: [racecheck]
  settings:
    custom:
      racecheck:
        type: module
