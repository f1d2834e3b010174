package instrument

// channelPatches are for package runtime. Whatever an operation learns of a channel, also
// by failing or by panicking, is logged while it holds the channel's lock.
func channelPatches() []patch {
	const c = "unsafe.Pointer(c)"
	var (
		tries    = atStart("recorder.ChannelOp(" + c + ", block)")
		sent     = rule{"racenotify(c, c.sendx, nil)", "hook.Buffered(c, getg(), wire.Send, c.sendx)"}
		received = rule{"racenotify(c, c.recvx, nil)", "hook.Buffered(c, getg(), wire.Receive, c.recvx)"}
		closed   = rule{"raceacquire(c.raceaddr())", "recorder.Closed(" + c + ", getg().racectx)"}
		parks    = before("mysg := acquireSudog()", "recorder.Parking()")
		givesUp  = rule{"\n\tif !block {", "\n\tif !block { recorder.Looked(" + c + ");"}
		panics   = before(`panic(plainError("send on closed`, "recorder.MisusedChannel("+c+", wire.SendOnClosed)")
	)
	const looked = " && recorder.LookedAlready(" + c + ") {"
	return []patch{
		{"chansend", []rule{tries, sent, parks, givesUp, panics, {"&& full(c) {", "&& full(c)" + looked}}},
		{"chanrecv", []rule{
			tries, received, closed, parks, givesUp,
			{"(&c.closed) == 0 {", "(&c.closed) == 0" + looked},
			{"if empty(c) {", "if atomic.Load(&c.closed) != 0 && empty(c) {"},
		}},
		{"selectgo", []rule{
			atStart("recorder.ChannelOp(nil, block)"), sent, received, closed, panics,
			after("pollorder = pollorder[:norder]", "hook.Selecting(scases, nsends, pollorder)"),
			{"\n\tif !block {", "\n\tif !block { hook.Default(scases);"},
			before("nextp = &gp.waiting", "recorder.Parking()"),
		}},
		{"chanlen", []rule{{"int(c.qcount)", "hook.Length(c)"}}},
		{"closechan", []rule{
			atStart("recorder.ChannelOp(" + c + ", true)"),
			before(`panic(plainError("close of closed`, "recorder.MisusedChannel("+c+", wire.CloseOfClosed)"),
			{"racerelease(c.raceaddr())", "recorder.Close(" + c + ")"},
			{"raceacquireg(gp, c.raceaddr())", "recorder.Closed(" + c + ", gp.racectx)"},
		}},
		{"send", []rule{
			{"racesync(c, sg)", "recorder.Rendezvous(" + c + ", getg().racectx, sg.g.racectx)"},
			{"racenotify(c, c.recvx, nil)", "hook.Buffered(c, getg(), wire.Send, c.recvx)"},
			{"racenotify(c, c.recvx, sg)", "hook.Buffered(c, sg.g, wire.Receive, c.recvx)"},
		}},
		{"recv", []rule{
			received,
			{"racesync(c, sg)", "recorder.Rendezvous(" + c + ", sg.g.racectx, getg().racectx)"},
			{"racenotify(c, c.recvx, sg)", "hook.Buffered(c, sg.g, wire.Send, c.recvx)"},
		}},
	}
}
