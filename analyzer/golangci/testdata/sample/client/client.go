package client

import "example.com/sample"

func Peek(c *sample.Counter) int { return c.N }
