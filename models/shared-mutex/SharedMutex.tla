----------------------------- MODULE SharedMutex ----------------------------
(* The reader-writer lock of src/sync/protocols/shared-mutex.ts. A task     *)
(* holds it at most once; nested holds are those of siblings.               *)
(*                                                                          *)
(* The code tries once before it waits. Here that is a trying call and then *)
(* a waiting one, except that a blocking read always begins as "readAhead". *)
EXTENDS EventLoop

CONSTANTS
    Readers,    \* the tasks that may read
    Writers,    \* the tasks that may write
    Trying,     \* the tasks that may use the forms that do not wait
    NumSeats,
    NumNear     \* how many seats a writer always scans

VARIABLES
    place,      \* of each thread: the word that its readers occupy, or ""
    local,      \* of each task: its call, its obstacle, and what it vacates before it goes to next
    writer,     \* ghost: the task that holds the lock exclusively, or 0
    readers     \* ghost: the live tasks that hold it shared

ghosts == <<writer, readers>>
vars == <<mem, pc, mode, park, abandoned, unaware, place, local, writer, readers>>

(* In the order of a writer's scan. *)
Crowd == <<"guests", "seat1", "seat2", "seat3">>
Seats == {Crowd[i] : i \in 2..(NumSeats + 1)}
NextPlace(p) == Crowd[1 + CHOOSE i \in 1..NumSeats : Crowd[i] = p]

Far == {Crowd[i] : i \in (NumNear + 2)..(NumSeats + 1)}

ASSUME NumSeats \in 0..3

Contended == 1
Writer == 2
Barred == 4
Crowded == 8
Wide == 2       \* on "guests": a far seat has been used. The code has three such steps.
Mine(t) == 16 * Thread(t)
Id(word) == word \div 16
Has(word, flag) == (word \div flag) % 2 = 1
With(word, flag) == IF Has(word, flag) THEN word ELSE word + flag
Only(word, flag) == IF Has(word, flag) THEN flag ELSE 0
Closed(word) == Has(word, Writer) \/ Has(word, Barred)

Blank == [call |-> "none", at |-> "", seen |-> 0, leaving |-> "", next |-> ""]

Init ==
    /\ WaitInit
    /\ mem = [w \in {"state", "claim", "guests"} \cup Seats |-> 0]
    /\ place = [t \in Tasks |-> ""]
    /\ local = [t \in Tasks |-> Blank]
    /\ writer = 0
    /\ readers = {}

Kin(t) == {u \in Tasks : Thread(u) = Thread(t)}
ThreadReads(t) == Kin(t) \cap readers # {}
ThreadHolds(t) == ThreadReads(t) \/ writer \in Kin(t)
ThreadClaims(t) == Id(mem.claim) = Thread(t)
CallOf(t) == local[t].call
Attempt(t) == IF CallOf(t) \in {"read", "tryRead", "readAhead"} THEN "Read" ELSE "Write"

Store(w, value) == mem' = [mem EXCEPT ![w] = value]
Occupy(t, w) == place' = [place EXCEPT ![Thread(t)] = w]
Keep(t, record) == local' = [local EXCEPT ![t] = record]
Bare(t) == [Blank EXCEPT !.call = CallOf(t)]
Facing(t, w, word) == [Bare(t) EXCEPT !.at = w, !.seen = word]

IsRest(label) == label \in {"idle", "reading", "writing"}

(* Each of these sets waitVars and local. *)
Go(t, label, record) ==
    IF IsRest(label) THEN Return(t, label) /\ Keep(t, Blank)
    ELSE IF IsRest(record.next) THEN Return(t, label) /\ Keep(t, record)
    ELSE Goto(t, label) /\ Keep(t, record)
Then(t, label) == Go(t, label, Bare(t))
Blocked(t, w, word) == Go(t, "Inspect", Facing(t, w, word))
Leaving(record, w, next) == [record EXCEPT !.leaving = w, !.next = next]
Withdraw(t, record, next) == Go(t, "Unbar", Leaving(record, "claim", next))

(* A writer that fails gives the claim up, unless a sibling still waits with it. *)
FailTo(t, next, record) ==
    IF Attempt(t) = "Write" /\ ThreadClaims(t) /\ Bug # "keepClaim"
       /\ \A u \in Kin(t) \ {t} : CallOf(u) # "write"
    THEN Withdraw(t, record, next)
    ELSE Go(t, next, record)

(* Blocking on a lock that this thread holds is a UsageError, unless the call can give up. *)
MayBlock(t) == ThreadHolds(t) => t \in Impatient

Fail(t) ==
    IF CallOf(t) = "readAhead"
    THEN \/ ThreadHolds(t) /\ Then(t, "idle")
         \/ MayBlock(t) /\ Go(t, "Read", [Blank EXCEPT !.call = "read"])
    ELSE FailTo(t, "idle", Bare(t))

Sleep(t) ==
    /\ Yield(t, local[t].at, With(local[t].seen, Contended), Attempt(t), "Leave")
    /\ Keep(t, Bare(t))

Admit(t) == readers' = readers \cup {t} /\ UNCHANGED writer /\ Then(t, "reading")
Begin(t, m, label, name) == Start(t, m, label) /\ Keep(t, [Blank EXCEPT !.call = name])

Call(t) ==
    /\ On(t, "idle")
    /\ \/ t \in Readers \cap Trying /\ Begin(t, "none", "Read", "tryRead")
       \/ t \in Readers \cap Async /\ Begin(t, "async", "Read", "read")
       \/ /\ t \in Readers \cap Blocking /\ ~ThreadReads(t)
          /\ IF ThreadClaims(t) /\ Bug # "behindOwnWriter"
             THEN /\ Start(t, "sync", "Unbar")
                  /\ Keep(t, Leaving([Blank EXCEPT !.call = "readAhead"], "claim", "Read"))
             ELSE Begin(t, "sync", "Read", "readAhead")
       \/ t \in Writers \cap Trying /\ Begin(t, "none", "Write", "tryWrite")
       \/ t \in Writers \cap Trying /\ Mortal # {} /\ Begin(t, "none", "Write", "takeOver")
       \/ t \in Writers \cap Async /\ Begin(t, "async", "Write", "write")
       \/ t \in Writers \cap Blocking /\ MayBlock(t) /\ Begin(t, "sync", "Write", "write")
    /\ UNCHANGED <<mem, place, ghosts>>

(* A blocking read on a thread that reads already touches no word. *)
Nest(t) ==
    /\ On(t, "idle") /\ t \in Readers \cap Blocking /\ ThreadReads(t)
    /\ Admit(t) /\ UNCHANGED <<mem, place>>

-----------------------------------------------------------------------------
Refused(t) == IF Has(mem.state, Writer) THEN Blocked(t, "state", mem.state) ELSE Then(t, "FindClaim")

Join(t) ==
    /\ On(t, "Read") /\ ThreadReads(t)
    /\ IF Has(mem.state, Barred) /\ Bug # "joinPastBar" THEN Refused(t) /\ UNCHANGED ghosts ELSE Admit(t)
    /\ UNCHANGED <<mem, place>>

(* The compare-exchange may fail on a free lock too, as it has to guess Crowded. *)
Read(t) ==
    /\ On(t, "Read") /\ ~ThreadReads(t)
    /\ \/ /\ mem.state \in {0, Crowded}
          /\ Store("state", mem.state + Mine(t)) /\ Occupy(t, "state") /\ Admit(t)
       \/ /\ IF Closed(mem.state) THEN Refused(t) ELSE Then(t, "Sit")
          /\ UNCHANGED <<mem, place, ghosts>>

(* A dead reader's seat counts as free. A writer may sleep on it, so its mark stays. Taking a *)
(* far seat is two steps, of which the second tells writers to scan that far.                 *)
Sit(t) ==
    \/ /\ On(t, "Sit")
       /\ \E s \in Seats :
            /\ mem[s] = 0 \/ HasDied(Id(mem[s]))
            /\ Store(s, Mine(t) + Only(mem[s], Contended)) /\ Occupy(t, s) /\ UNCHANGED ghosts
            /\ Then(t, IF s \in Far /\ Bug # "noWiden" THEN "Widen" ELSE "Announce")
    \* The compare-exchange fails, as the seat has changed since the reader looked.
    \/ On(t, "Sit") /\ UNCHANGED vars
    \/ /\ On(t, "Widen") /\ Store("guests", With(mem.guests, Wide)) /\ Then(t, "Announce")
       /\ UNCHANGED <<place, ghosts>>

(* Each seat was taken when the reader looked, though it may be free by now. *)
Stand(t) ==
    /\ On(t, "Sit") /\ Cardinality({Thread(u) : u \in Readers}) > NumSeats
    /\ Store("guests", mem.guests + 16) /\ Occupy(t, "guests") /\ Then(t, "Announce")
    /\ UNCHANGED ghosts

Announce(t) ==
    LET record == IF Has(mem.state, Writer)
                  THEN Leaving(Facing(t, "state", mem.state), place[Thread(t)], "Inspect")
                  ELSE Leaving(Bare(t), place[Thread(t)], "FindClaim") IN
    /\ On(t, "Announce")
    /\ Store("state", With(mem.state, Crowded))
    /\ IF Closed(mem.state) /\ Bug # "noSecondLook"
       THEN Go(t, "Vacate", record) /\ UNCHANGED ghosts
       ELSE Admit(t)
    /\ UNCHANGED place

FindClaim(t) == On(t, "FindClaim") /\ Blocked(t, "claim", mem.claim) /\ UNCHANGED <<mem, place, ghosts>>

-----------------------------------------------------------------------------
Write(t) ==
    /\ On(t, "Write")
    /\ IF mem.state = 0
       THEN Store("state", Mine(t) + Writer) /\ writer' = t /\ Then(t, "writing")
       ELSE /\ IF Has(mem.state, Writer) \/ (CallOf(t) # "write" /\ Id(mem.state) # 0)
               THEN Blocked(t, "state", mem.state)
               ELSE Then(t, IF ThreadClaims(t) THEN "Bar" ELSE "Claim")
            /\ UNCHANGED <<mem, writer>>
    /\ UNCHANGED <<place, readers>>

Claim(t) ==
    /\ On(t, "Claim")
    /\ IF mem.claim = 0 THEN Store("claim", Mine(t)) /\ Then(t, "Bar")
       ELSE Blocked(t, "claim", mem.claim) /\ UNCHANGED mem
    /\ UNCHANGED <<place, ghosts>>

Bar(t) ==
    /\ On(t, "Bar")
    /\ Store("state", With(mem.state, Barred))
    /\ IF Id(mem.state) # 0 THEN Blocked(t, "state", With(mem.state, Barred))
       ELSE IF Has(mem.state, Crowded) THEN Go(t, "Scan", Facing(t, "guests", 0))
       ELSE Then(t, "Enter")
    /\ UNCHANGED <<place, ghosts>>

Scan(t) ==
    LET w == local[t].at
        wide == IF w = "guests" THEN Only(mem[w], Wide) ELSE local[t].seen IN
    /\ On(t, "Scan")
    /\ IF Id(mem[w]) # 0 THEN Blocked(t, w, mem[w])
       ELSE IF w = Crowd[NumSeats + 1] \/ (wide = 0 /\ NextPlace(w) \in Far) THEN Then(t, "Enter")
       ELSE Go(t, "Scan", Facing(t, NextPlace(w), wide))
    /\ UNCHANGED <<mem, place, ghosts>>

Enter(t) ==
    /\ On(t, "Enter")
    /\ Store("state", Mine(t) + Writer) /\ writer' = t
    /\ Go(t, "Vacate", Leaving(Blank, "claim", "writing"))
    /\ UNCHANGED <<place, readers>>

Unbar(t) ==
    /\ On(t, "Unbar")
    /\ Store("state", mem.state - Only(mem.state, Barred)) /\ Go(t, "Vacate", local[t])
    /\ UNCHANGED <<place, ghosts>>

-----------------------------------------------------------------------------
(* Reads the death log, which is not part of mem. *)
Inspect(t) ==
    LET seen == local[t].seen IN
    /\ On(t, "Inspect")
    /\ IF Id(seen) = 0 THEN Then(t, Attempt(t))
       ELSE IF local[t].at # "guests" /\ HasDied(Id(seen)) /\ Bug # "noEviction"
       THEN Go(t, IF Has(seen, Writer) THEN "Confirm" ELSE "Seize", local[t])
       ELSE IF CallOf(t) \notin {"read", "write"} THEN Fail(t)
       ELSE IF Has(seen, Contended) THEN Sleep(t)
       ELSE Go(t, "Mark", local[t])
    /\ UNCHANGED <<mem, place, ghosts>>

(* OwnerDiedError, unless the writer unlocked before it died. *)
Confirm(t) ==
    /\ On(t, "Confirm")
    /\ IF Id(mem.state) # Id(local[t].seen) \/ ~Has(mem.state, Writer) THEN Then(t, Attempt(t))
       ELSE IF CallOf(t) = "takeOver" THEN FailTo(t, "Seize", Facing(t, "state", mem.state))
       ELSE Fail(t)
    /\ UNCHANGED <<mem, place, ghosts>>

Seize(t) ==
    LET w == local[t].at
        seen == local[t].seen IN
    /\ On(t, "Seize")
    /\ IF mem[w] # seen THEN Then(t, Attempt(t)) /\ UNCHANGED <<mem, writer>>
       ELSE /\ Store(w, Mine(t) + (seen % 16))
            /\ writer' = IF Has(seen, Writer) THEN t ELSE writer
            /\ IF Has(seen, Writer) THEN Then(t, "writing")
               ELSE IF w = "claim" THEN Withdraw(t, Bare(t), Attempt(t))
               ELSE Go(t, "Vacate", Leaving(Bare(t), w, Attempt(t)))
    /\ UNCHANGED <<place, readers>>

Mark(t) ==
    LET w == local[t].at IN
    /\ On(t, "Mark")
    /\ IF mem[w] = local[t].seen THEN Store(w, With(mem[w], Contended)) /\ Sleep(t)
       ELSE Then(t, Attempt(t)) /\ UNCHANGED mem
    /\ UNCHANGED <<place, ghosts>>

(* After a timeout or an abort. *)
Leave(t) == On(t, "Leave") /\ Fail(t) /\ UNCHANGED <<mem, place, ghosts>>

-----------------------------------------------------------------------------
Proceed(t, record) == Go(t, record.next, Leaving(record, "", ""))

Empty(t, record) ==
    LET w == record.leaving IN
    /\ Store(w, IF w = "guests" THEN mem[w] - 16 ELSE Only(mem[w], Barred) + Only(mem[w], Crowded))
    /\ IF place[Thread(t)] = w THEN Occupy(t, "") ELSE UNCHANGED place
    /\ IF Has(mem[w], Contended) THEN Go(t, "Wake", record) ELSE Proceed(t, record)

Vacate(t) ==
    \/ On(t, "Vacate") /\ Empty(t, local[t]) /\ UNCHANGED ghosts
    \/ On(t, "writing") /\ Empty(t, Leaving(Blank, "state", "idle")) /\ writer' = 0 /\ UNCHANGED readers
    \/ /\ On(t, "reading") /\ Kin(t) \cap readers = {t}
       /\ Empty(t, Leaving(Blank, place[Thread(t)], "idle"))
       /\ readers' = readers \ {t} /\ UNCHANGED writer

(* A reader leaves, and its siblings stay. *)
Unnest(t) ==
    /\ On(t, "reading") /\ Kin(t) \cap readers # {t}
    /\ readers' = readers \ {t} /\ Then(t, "idle")
    /\ UNCHANGED <<mem, place, writer>>

Wake(t) ==
    /\ On(t, "Wake")
    /\ Notify(t, local[t].leaving, local[t].next)
    /\ Keep(t, IF IsRest(local[t].next) THEN Blank ELSE Leaving(local[t], "", ""))
    /\ UNCHANGED <<mem, place, ghosts>>

Tidy(t) ==
    /\ InTurn(t)
    /\ local' = [u \in Tasks |-> IF pc'[u] = "dead" THEN Blank ELSE local[u]]
    /\ readers' = {u \in readers : pc'[u] # "dead"}
    /\ UNCHANGED <<mem, place, writer>>

OwnStep(t) ==
    \/ Join(t) \/ Read(t) \/ Sit(t) \/ Stand(t) \/ Announce(t) \/ FindClaim(t)
    \/ Write(t) \/ Claim(t) \/ Bar(t) \/ Scan(t) \/ Enter(t) \/ Unbar(t)
    \/ Inspect(t) \/ Confirm(t) \/ Seize(t) \/ Mark(t) \/ Leave(t)
    \/ Vacate(t) \/ Unnest(t) \/ Wake(t)

Step(t) == Call(t) \/ Nest(t) \/ OwnStep(t) \/ (WaitStep(t) /\ Tidy(t))

Next == \E t \in Tasks : Step(t)

(* Nobody has to call, but holders unlock. Fairness is strong, as a task that only needs its *)
(* thread's turn gets one in the end.                                                        *)
Duty(t) == OwnStep(t) \/ (WaitDuty(t) /\ Tidy(t))

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : SF_vars(Duty(t))

-----------------------------------------------------------------------------
Exclusion ==
    /\ writer # 0 => readers = {}
    /\ \A t \in Tasks : pc[t] = "writing" => writer = t

(* The one death that cannot be undone. It takes a live reader in every seat. *)
GuestDied == \E t \in Dead : place[t] = "guests"

(* No call waits for ever while no live task holds the lock, or is the next writer. *)
HasClaim(u) == CallOf(u) \in {"write", "tryWrite", "takeOver"} /\ ThreadClaims(u)
Stalled(t) ==
    /\ CallOf(t) \in {"read", "write"} /\ ~GuestDied
    /\ readers = {} /\ (writer = 0 \/ writer \in Dead) /\ \A u \in Tasks \ {t} : ~HasClaim(u)
Progress == \A t \in Tasks : Stalled(t) ~> ~Stalled(t)

(* Readers cannot keep a writer out. Only another writer can get ahead of it. *)
NextWriter(t) == CallOf(t) = "write" /\ (Writers = {t} \/ ThreadClaims(t)) /\ ~GuestDied
WriterGetsIn == \A t \in Tasks : NextWriter(t) ~> ~NextWriter(t)
=============================================================================
