package counter

import (
	"testing"

	. "example.com/derived/ginkgo"
	. "example.com/derived/gomega"
	"example.com/derived/testify/suite"
)

func TestInGoroutine(t *testing.T) {
	done := make(chan int, 1)
	go func(n int) {
		c := New()
		c.Add(2)
		done <- n
	}(1)
	<-done
}

func with(use func(*Counter)) { use(New()) }

func TestInCallback(t *testing.T) { with(func(c *Counter) { c.Add(3) }) }

type counting struct {
	suite.Suite
	counter *Counter
}

func (s *counting) SetupTest() { s.counter = New() }
func (s *counting) TestAdd()   { s.counter.Add(4) }

func TestSuite(t *testing.T) { suite.Run(t, new(counting)) }

type plain struct{}

func (plain) Adds() { New().Add(6) }

func TestPlainSuite(t *testing.T) { suite.Run(t, new(plain)) }

func TestSpecs(t *testing.T) { RunSpecs(t, "counter") }

var _ = Describe("a counter", func() {
	var c *Counter
	BeforeEach(func() { c = New() })
	AfterEach(func() { c = nil })
	It("begins empty", func() { Expect(c.Total()) })
	Context("in use", func() {
		It("adds", func() { c.Add(5) })
	})
})

func TestGeneric(t *testing.T) { Remember[string]("key") }
