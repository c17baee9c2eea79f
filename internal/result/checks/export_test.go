package checks

type JUnitSuites = junitSuites
