// Wordcount counts the words of the files that it is given, all at once. It has
// a data race: the total is added up outside the lock. The command in fixed
// repairs it.
package main

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"sync"
)

func main() {
	var (
		wg     sync.WaitGroup
		mu     sync.Mutex
		counts = map[string]int{}
		total  int
	)
	for _, name := range os.Args[1:] {
		wg.Go(func() {
			text, err := os.ReadFile(name)
			if err != nil {
				log.Fatal(err)
			}
			words := len(bytes.Fields(text))
			mu.Lock()
			counts[name] = words
			mu.Unlock()
			total += words
		})
	}
	wg.Wait()
	for _, name := range os.Args[1:] {
		fmt.Println(counts[name], name)
	}
	fmt.Println(total, "total")
}
