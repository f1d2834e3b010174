package recorded

func Put(queue chan int) {
	queue <- 1 // want `^observed misuse in TestQueue: send on a closed channel; see the close at bugs.go:8 \(id b04d51e2\)$`
}

func End(queue chan int) {
	close(queue) // want `; see the send at bugs.go:4 `
}

func Take(queue chan int) {
	<-queue // want `^observed leak in TestQueue \(id c15e62f3\)$`
}

func Park() {
	select {} //racecheck:ignore this silences every side
}
