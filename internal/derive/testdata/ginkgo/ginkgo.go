// Package ginkgo has the names of Ginkgo's that matter here.
package ginkgo

func Describe(string, ...any) bool { return true }
func It(string, ...any) bool       { return true }
func BeforeEach(...any) bool       { return true }
func AfterEach(...any) bool        { return true }
func RunSpecs(any, string)         {}

var Context = Describe
