package leftovers

import (
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
)

var (
	server *httptest.Server
	jobs   = make(chan func())
)

func TestMain(m *testing.M) {
	server = httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		audit := make(chan string)
		go func() { audit <- "seen" }() // BUG TestLeakInHandler
	}))
	defer server.Close()
	for range 2 {
		go func() {
			for job := range jobs {
				job()
			}
		}()
	}
	m.Run()
}

func TestLeakInHandler(t *testing.T) {
	r, err := server.Client().Get(server.URL)
	if err != nil {
		t.Fatal(err)
	}
	r.Body.Close()
}

func TestLeakInExecutor(t *testing.T) {
	answer := make(chan int)
	jobs <- func() { answer <- 1 } // BUG
}

func TestLeakBodyNeverClosed(t *testing.T) {
	own := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		io.WriteString(w, "some text")
	}))
	defer own.Close()
	if _, err := own.Client().Get(own.URL); err != nil { // BUG
		t.Fatal(err)
	}
}
