// Package predict finds the data races and deadlocks that a recorded run could
// have had under another schedule. It implements "The Complexity of Dynamic
// Data Race Prediction" (Mathur, Pavlogiannis and Viswanathan, LICS 2020), whose
// sections and theorems the comments cite. It knows nothing of Go programs.
//
// # The model
//
// A [Trace] is a sequence of events, each by one thread. A correct reordering
// runs a prefix of every thread, in any interleaving in which
//
//   - each read sees the write that it saw in the trace, or none if it saw none;
//   - two sections of a lock overlap only if both are shared;
//   - a thread starts after its Fork, a Join follows the thread that it names,
//     and a Wait follows the event that it names.
//
// Any program that produced the trace can also produce its correct reorderings.
// Two accesses to a variable, by two threads and not both reads, are a
// predictable race if some correct reordering, the witness, leaves both next.
// Acquires are a predictable deadlock if one leaves them all next, and each
// wants a lock that the thread of the next holds, in a cycle.
//
// TRF is the order that all correct reorderings keep: thread order, each write
// before its reads, and the forks, joins and waits.
//
// # Deciding
//
// [Trace.Decide] answers for one pair, and [Trace.DecideNext] for any events of
// different threads. The problem is NP-hard, so there are three answers. [Race]
// comes with a witness that an independent checker has replayed, [NoRace] is a
// proof, and [Undecided] means that a limit was reached.
//
// [Trace.Predict] and [Trace.PredictDeadlocks] answer for a whole trace.
package predict
