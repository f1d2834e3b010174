// Package gomega has the names of Gomega's that matter here.
package gomega

func RegisterTestingT(any) {}
func Expect(any)           {}
