// Fixed is the example wordcount without its race: each goroutine fills a
// count of its own, and the total is added up when all have ended.
package main

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"sync"
)

func main() {
	names := os.Args[1:]
	counts := make([]int, len(names))
	var wg sync.WaitGroup
	for i, name := range names {
		wg.Go(func() {
			text, err := os.ReadFile(name)
			if err != nil {
				log.Fatal(err)
			}
			counts[i] = len(bytes.Fields(text))
		})
	}
	wg.Wait()
	total := 0
	for i, name := range names {
		fmt.Println(counts[i], name)
		total += counts[i]
	}
	fmt.Println(total, "total")
}
