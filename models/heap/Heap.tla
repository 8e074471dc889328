-------------------------------- MODULE Heap --------------------------------
(* src/memory/protocols/heap.ts under the lock of src/memory/heap.ts, in    *)
(* units of 16 bytes. Each store to a tag or to END is an action, so that a *)
(* kill can fall between any two. The free lists and the bitmap are one set *)
(* each.                                                                    *)
EXTENDS Integers, FiniteSets

CONSTANTS Tasks, Mortal, Initial, Limit, Sizes, Bug

VARIABLES
    tag,        \* at a block, its span: negative if it is free. 0 stands for any junk
    end,
    listed,     \* the blocks on the free lists
    marked,     \* the blocks in the bitmap
    holder,     \* of the lock, or 0
    next,       \* the holder's next action
    work,       \* its block, the size that it wants, and where END is going
    dead,
    live        \* ghost: <<address, size>> for each block that has been allocated

vars == <<tag, end, listed, marked, holder, next, work, dead, live>>

NoWork == [at |-> 0, size |-> 0, to |-> 0]
Span(a) == IF tag[a] < 0 THEN -tag[a] ELSE tag[a]

RECURSIVE Chain(_)
Chain(a) == IF a >= end \/ tag[a] = 0 THEN {a} ELSE {a} \cup Chain(a + Span(a))
Blocks == {a \in Chain(0) : a < end}
FreeBlocks == {a \in Blocks : tag[a] < 0}
IsFree(a) == a < end /\ tag[a] < 0
FreeBefore(a) == {b \in FreeBlocks : b + Span(b) = a}

(* One store. The tags that it hides become junk, as a caller may write there. *)
Cover(a, value, span) ==
    tag' = [b \in DOMAIN tag |-> IF b = a THEN value ELSE IF b > a /\ b < a + span THEN 0 ELSE tag[b]]

Init ==
    /\ tag = [a \in 0 .. Limit - 1 |-> IF a = 0 THEN -Initial ELSE 0]
    /\ end = Initial /\ listed = {0} /\ marked = {}
    /\ holder = 0 /\ next = "Enter" /\ work = NoWork
    /\ dead = {} /\ live = {}

At(t, label) == holder = t /\ t \notin dead /\ next = label
Goto(label, state) == next' = label /\ work' = state /\ UNCHANGED <<holder, dead>>

Enter(t) ==
    /\ t \notin dead /\ (holder = 0 \/ holder \in dead)
    /\ holder' = t
    /\ next' = IF holder = 0 \/ Bug = "noRepair" THEN "Call" ELSE "Repair"
    /\ UNCHANGED <<tag, end, listed, marked, work, dead, live>>

(* Joins two free neighbours. Once there are none, it rebuilds the lists and the bitmap. *)
Repair(t) ==
    LET pairs == {a \in FreeBlocks : IsFree(a + Span(a))} IN
    /\ At(t, "Repair")
    /\ \/ \E a \in pairs :
            /\ Cover(a, tag[a] + tag[a + Span(a)], Span(a) + Span(a + Span(a)))
            /\ UNCHANGED <<listed, marked, next>>
       \/ pairs = {} /\ listed' = FreeBlocks /\ marked' = Blocks \ FreeBlocks /\ next' = "Call" /\ UNCHANGED tag
    /\ UNCHANGED <<end, holder, work, dead, live>>

(* Starts an allocation with any listed block that fits, and takes that off its list. *)
Find(t, size) ==
    /\ At(t, "Call") \/ (At(t, "Find") /\ work.size = size)
    /\ \E a \in listed :
          /\ Span(a) >= size
          /\ listed' = listed \ {a}
          /\ Goto(IF Bug = "commitFirst" THEN "Commit" ELSE "Split", [at |-> a, size |-> size, to |-> a + Span(a)])
    /\ UNCHANGED <<tag, end, marked, live>>

(* Tags the rest of the block, which the chain does not reach yet. *)
Split(t) ==
    LET rest == work.at + work.size IN
    /\ At(t, "Split")
    /\ IF rest < work.to
       THEN tag' = [tag EXCEPT ![rest] = rest - work.to] /\ listed' = listed \cup {rest}
       ELSE UNCHANGED <<tag, listed>>
    /\ Goto(IF Bug = "commitFirst" THEN "Index" ELSE "Commit", work)
    /\ UNCHANGED <<end, marked, live>>

Commit(t) ==
    /\ At(t, "Commit")
    /\ Cover(work.at, work.size, work.size)
    /\ live' = live \cup {<<work.at, work.size>>}
    /\ Goto(IF Bug = "commitFirst" THEN "Split" ELSE "Index", work)
    /\ UNCHANGED <<end, listed, marked>>

(* Starts an allocation for which no block fits, by tagging the space after END. *)
Extend(t, size) ==
    LET from == IF FreeBefore(end) = {} THEN end ELSE CHOOSE a \in FreeBefore(end) : TRUE IN
    /\ At(t, "Call") /\ \A a \in listed : Span(a) < size
    /\ \E to \in from + size .. Limit :
          /\ to > end
          /\ tag' = IF Bug = "endFirst" THEN tag ELSE [tag EXCEPT ![end] = end - to]
          /\ Goto("MoveEnd", [at |-> end, size |-> size, to |-> to])
    /\ UNCHANGED <<end, listed, marked, live>>

MoveEnd(t) ==
    /\ At(t, "MoveEnd")
    /\ end' = work.to
    /\ Goto("Merge", work)
    /\ UNCHANGED <<tag, listed, marked, live>>

(* Starts a deallocation, for an address that the bitmap vouches for. *)
Unmark(t, a) ==
    /\ At(t, "Call")
    /\ marked' = marked \ {a}
    /\ Goto("Merge", [at |-> a, size |-> 0, to |-> a + Span(a)])
    /\ UNCHANGED <<tag, end, listed, live>>

(* Unlists the free neighbours, and makes one block of all three with one store. *)
Merge(t) ==
    LET before == IF Bug = "noCoalescing" THEN {} ELSE FreeBefore(work.at)
        from == IF before = {} THEN work.at ELSE CHOOSE a \in before : TRUE
        to == IF IsFree(work.to) THEN work.to + Span(work.to) ELSE work.to IN
    /\ At(t, "Merge")
    /\ Cover(from, from - to, to - from)
    /\ listed' = listed \ {from, work.to}
    /\ live' = {block \in live : block[1] # work.at}
    /\ Goto("Index", [work EXCEPT !.at = from])
    /\ UNCHANGED <<end, marked>>

Index(t) ==
    /\ At(t, "Index")
    /\ IF tag[work.at] > 0
       THEN marked' = marked \cup {work.at} /\ UNCHANGED listed /\ Goto("Leave", NoWork)
       ELSE /\ listed' = listed \cup {work.at} /\ UNCHANGED marked
            /\ IF work.size = 0 THEN Goto("Leave", NoWork) ELSE Goto("Find", work)
    /\ UNCHANGED <<tag, end, live>>

(* Straight from "Call" it is a query, a UsageError or an OutOfMemoryError: nothing has changed. *)
Leave(t) ==
    /\ At(t, "Leave") \/ At(t, "Call")
    /\ holder' = 0 /\ next' = "Enter"
    /\ UNCHANGED <<tag, end, listed, marked, work, dead, live>>

Kill(t) ==
    /\ t \in Mortal \ dead
    /\ dead' = dead \cup {t}
    /\ IF holder = t THEN next' = "Enter" /\ work' = NoWork ELSE UNCHANGED <<next, work>>
    /\ UNCHANGED <<tag, end, listed, marked, holder, live>>

WorkStep(t) ==
    \/ Repair(t) \/ Split(t) \/ Commit(t) \/ MoveEnd(t) \/ Merge(t) \/ Index(t) \/ Leave(t)
    \/ \E size \in Sizes : Find(t, size) \/ Extend(t, size)
    \/ \E a \in marked : Unmark(t, a)

Step(t) == Enter(t) \/ Kill(t) \/ WorkStep(t)

Next == \E t \in Tasks : Step(t)

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(WorkStep(t))

-----------------------------------------------------------------------------
(* After every single store, the tags lead to END, and show exactly the live blocks. *)
ChainIsWhole ==
    /\ end \in Chain(0)
    /\ live = {<<a, tag[a]>> : a \in Blocks \ FreeBlocks}

Settled == holder = 0 \/ next = "Call"

IndexIsExact == Settled => listed = FreeBlocks /\ marked = Blocks \ FreeBlocks

(* So a heap with no live block is one free block again. *)
Coalesced == Settled => \A a \in FreeBlocks : ~IsFree(a + Span(a))

CallsEnd == \A t \in Tasks : holder = t ~> (holder # t \/ t \in dead)
=============================================================================
