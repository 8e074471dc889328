--------------------------- MODULE SemaphoreProof ---------------------------
(* Safety of Semaphore for any set of tasks, any number of permits and queues of any length. *)
EXTENDS FiniteSetTheorems, SequenceTheorems, TLAPS, SemaphoreRefinement, WaitProof

ASSUME Given == Assumptions

(* These lemmas say all that the proof needs of sequences, in terms of Holds. *)
LEMMA Empty == <<>> \in Seq(Sizes) /\ \A q, thread, n : Holds(q, thread, n) => q[thread] # <<>>
<1>1. <<>> \in Seq(Sizes) /\ Len(<<>>) = 0 BY EmptySeq, Zenon
<1>2. \A i : i \notin 1..0 OBVIOUS
<1> QED BY <1>1, <1>2, Zenon DEF Holds

LEMMA QueueOf == ASSUME QueuesOK, NEW t \in Tasks PROVE Thread(t) \in Tasks /\ Queue(t) \in Seq(Sizes)
BY Leaders, Zenon DEF QueuesOK, Queue

LEMMA NoneFits ==
    ASSUME NEW t \in Tasks, NEW free PROVE Fitting(t, free) = {} => \A n \in Requests(t) : ~(n <= free)
BY NoBug, Zenon DEF Fitting, Requests, Holds, Queue

LEMMA OldestFits ==
    ASSUME NEW t \in Tasks, QueuesOK, Fitting(t, size[t]) # {}
    PROVE  LET i == Oldest(Fitting(t, size[t])) IN i \in 1..Len(Queue(t)) /\ Queue(t)[i] \in Sizes
<1>1. Fitting(t, size[t]) \subseteq 1..Len(Queue(t)) BY Zenon DEF Fitting
<1>2. Len(Queue(t)) \in Nat BY QueueOf, LenProperties, Zenon
<1>3. Fitting(t, size[t]) \subseteq Nat BY ONLY <1>1, <1>2
<1>4. Oldest(Fitting(t, size[t])) \in Fitting(t, size[t]) BY <1>3, Least, Zenon DEF Oldest
<1> QED BY <1>1, <1>4, QueueOf, ElementOfSeq, Zenon

Shrinks == QueuesOK' /\ \A u \in Tasks : \A n : Holds(queue', Thread(u), n) => Holds(queue, Thread(u), n)

LEMMA RemoveEffect == ASSUME QueuesOK, NEW t \in Tasks, NEW i \in 1..Len(Queue(t)), Remove(t, i) PROVE Shrinks
<1> DEFINE q == Queue(t)
           front == SubSeq(q, 1, i - 1)
           back == SubSeq(q, i + 1, Len(q))
<1>1. q \in Seq(Sizes) /\ Thread(t) \in Tasks /\ i \in 1..Len(q) BY QueueOf
<1>2. queue' = [queue EXCEPT ![Thread(t)] = front \o back] BY Zenon DEF Remove, Queue
<1> HIDE DEF q
<1>3. /\ front \in Seq(Sizes) /\ Len(front) = i - 1 /\ \A k \in 1..(i - 1) : front[k] = q[k]
      /\ back \in Seq(Sizes) /\ Len(back) = Len(q) - i /\ \A k \in 1..(Len(q) - i) : back[k] = q[i + k]
    BY ONLY <1>1, Z3
<1> HIDE DEF front, back
<1>4. front \o back \in Seq(Sizes) BY ONLY <1>3, ConcatProperties, Zenon
<1>5. ASSUME NEW k \in 1..Len(front \o back)
      PROVE  LET j == IF k < i THEN k ELSE k + 1 IN j \in 1..Len(q) /\ (front \o back)[k] = q[j]
    BY ONLY <1>1, <1>3, k \in 1..Len(front \o back)
<1>6. QueuesOK' /\ \A u \in Tasks : queue'[u] = IF u = Thread(t) THEN front \o back ELSE queue[u]
    BY <1>1, <1>2, <1>4, Zenon DEF QueuesOK
<1>7. \A n : Holds(queue', Thread(t), n) => Holds(queue, Thread(t), n)
    BY <1>1, <1>5, <1>6, Zenon DEF Holds, q, Queue
<1>8. \A u \in Tasks : \A n : u # Thread(t) /\ Holds(queue', u, n) => Holds(queue, u, n) BY <1>6, Zenon DEF Holds
<1> QED BY <1>6, <1>7, <1>8, Leaders, Zenon DEF Shrinks

Grows(t) ==
    QueuesOK' /\ \A u \in Tasks : \A n : Holds(queue', Thread(u), n) => Thread(u) = Thread(t) \/ Holds(queue, Thread(u), n)

LEMMA AppendEffect ==
    ASSUME QueuesOK, NEW t \in Tasks, NEW n \in Sizes, queue' = [queue EXCEPT ![Thread(t)] = Append(@, n)]
    PROVE  Grows(t)
<1>1. QueuesOK' /\ \A u \in Tasks : u # Thread(t) => queue'[u] = queue[u] BY Leaders, AppendProperties, Zenon DEF QueuesOK
<1> QED BY ONLY <1>1, Leaders, Zenon DEF Grows, Holds

LEMMA TidyEffect ==
    ASSUME QueuesOK, NEW t, Tidy(t)
    PROVE  Shrinks /\ \A u \in Tasks : \A n : Holds(queue', Thread(u), n) => pc'[Thread(u)] # "dead"
<1>1. QueuesOK' /\ \A u \in Tasks : queue'[u] = IF pc'[u] = "dead" THEN <<>> ELSE queue[u]
    BY Empty, Zenon DEF Tidy, QueuesOK
<1>2. \A u \in Tasks : \A n : Holds(queue', u, n) => pc'[u] # "dead" /\ queue'[u] = queue[u] BY ONLY <1>1, Empty, Zenon
<1> QED BY <1>1, <1>2, Leaders, Zenon DEF Shrinks, Holds

(* A step keeps the invariant, and is one that the spec allows. *)
Sound == Inv' /\ [Abstract!Next]_<<Free, out>>

LEMMA Steps == ASSUME Inv, NEW t \in Tasks, Step(t) PROVE Sound
<1> DEFINE oldest == Oldest(Fitting(t, size[t]))
<1>a. QueuesOK BY DEF Inv
<1>b. Call(t) /\ queue' # queue => Grows(t) BY <1>a, AppendEffect, Zenon DEF Call
<1>c. Fitting(t, size[t]) # {} => Queue(t)[oldest] \in Sizes /\ (Remove(t, oldest) => Shrinks)
    BY <1>a, OldestFits, RemoveEffect, Zenon
<1>d. Drop(t) => Shrinks BY <1>a, RemoveEffect, Zenon DEF Drop
<1>e. /\ Fitting(t, Free) = {} => \A n \in Requests(t) : ~(n <= Free)
      /\ Fitting(t, size[t]) = {} => \A n \in Requests(t) : ~(n <= size[t])
    BY NoneFits, Zenon
<1>f. Queue(t) = <<>> => \A n : ~Holds(queue, Thread(t), n) BY Empty, Zenon DEF Queue
<1>g. Tidy(t) => Shrinks /\ \A u \in Tasks : \A n : Holds(queue', Thread(u), n) => pc'[Thread(u)] # "dead"
    BY <1>a, TidyEffect, Zenon
<1>h. UNCHANGED queue => QueuesOK' BY <1>a, Zenon DEF QueuesOK
<1>i. Max \in Nat /\ Initial \in Nat /\ \A n \in Sizes : n \in Nat /\ n > 0 BY Given DEF Assumptions
<1> USE <1>h, <1>i
    DEF Sound, Inv, TypeOK, Conserved, Roles, Attended, SleepsOnTooFew, IsHelped, NoLostWakeUp,
        Free, Marked, Requests, Kin, Serves, Size, Become, Finish, Grant, Served, Shrinks, Grows,
        WaitTypeOK, WakeIsDue, Waiting, Reserved, At, Acts, Keeps, OthersStay, Return, vars, waitVars,
        Abstract!Next, Abstract!Acquire, Abstract!Release
<1>1. CASE Call(t)
  <2>1. CASE queue' = queue /\ role'[t] \in {"try", "block"} BY <1>1, <2>1, StartEffect DEF Call
  <2>2. CASE role'[t] = "helper" BY <1>1, <1>b, <2>2, StartEffect DEF Call
  <2>3. CASE role'[t] = "server" BY <1>1, <1>b, <2>3, StartEffect DEF Call
  <2>4. (queue' = queue /\ role'[t] \in {"try", "block"}) \/ role'[t] \in {"helper", "server"} BY <1>1 DEF Call
  <2> HIDE DEF Sound, Inv
  <2> QED BY <2>1, <2>2, <2>3, <2>4
<1>2. CASE Check(t) BY <1>2, StayEffect DEF Check
<1>3. CASE ~Serves(t) /\ TakeOwn(t)
  <2>1. mem.permits \in Nat /\ size[t] \in Nat /\ out \in Int /\ Free + out = Initial OBVIOUS
  <2>2. ((mem.permits - 2 * size[t]) \div 2) + (out + size[t]) = Initial BY ONLY <2>1
  <2> QED BY <1>3, <2>2, NoBug, StartEffect, GotoEffect, StayEffect DEF TakeOwn
<1>4. CASE Serves(t) /\ TakeQueued(t) BY <1>4, <1>c, StayEffect DEF TakeQueued
<1>5. CASE Mark(t)
  <2>1. CASE pc'[t] = "Park"
    <3>1. /\ WaitInv' /\ OthersStay(t) /\ mode'[t] = mode[t] /\ pc[t] \in {"Mark", "Serve"}
          /\ mem'.permits \in Nat /\ mem'.permits % 2 = 1 /\ Free' = Free /\ UNCHANGED <<role, queue, out>>
          /\ size' \in [Tasks -> Nat] /\ \A u \in Tasks : u # t \/ role[t] = "block" => size'[u] = size[u]
          /\ park'[t].word = "permits" /\ park'[t].expected = mem'.permits /\ park'[t].cancel = "idle"
          /\ \/ role[t] = "block" /\ park'[t].retry = "Take" /\ size[t] > Free
             \/ role[t] = "server" /\ park'[t].retry = "Serve" /\ \A n \in Requests(t) : n > Free
      BY <1>5, <1>e, <2>1, NoBug, GotoEffect, YieldEffect DEF Mark
    <3> QED BY <2>1, <3>1
  <2>2. CASE pc'[t] # "Park" BY <1>5, <2>2, GotoEffect, YieldEffect DEF Mark
  <2> HIDE DEF Sound, Inv
  <2> QED BY <2>1, <2>2
<1>6. CASE Retire(t) BY <1>6, <1>e, <1>f, StartEffect DEF Retire
<1>7. CASE Drop(t) BY <1>7, <1>d, StayEffect DEF Drop
<1>8. CASE Give(t) BY <1>8, GotoEffect, StayEffect DEF Give
<1>9. CASE Wake(t) BY <1>9, NotifyEffect DEF Wake
<1>10. CASE WaitStep(t) /\ Tidy(t)
  <2>1. WaitInv' /\ (Stirs(t) \/ Dies(t)) BY <1>10, WaitEffect
  <2>a. /\ role' \in [Tasks -> {"try", "block", "server", "helper", "none"}] /\ size' \in [Tasks -> Nat]
        /\ \A u \in Tasks : IF pc'[u] \in {"idle", "dead"} THEN role'[u] = "none" ELSE role'[u] = role[u] /\ size'[u] = size[u]
        /\ role[t] = "server" /\ pc'[t] \in {"Rouse", "idle"} => \A n : ~Holds(queue, Thread(t), n)
        /\ Shrinks /\ UNCHANGED <<mem, out>>
    BY <1>10, <1>f, <1>g DEF Tidy
  <2>2. CASE Stirs(t) BY <2>a, <2>1, <2>2 DEF Stirs
  <2>3. CASE Dies(t) BY <1>10, <1>g, <2>a, <2>1, <2>3, Leaders DEF Dies
  <2> HIDE DEF Sound, Inv
  <2> QED BY <2>1, <2>2, <2>3
<1> HIDE DEF Sound, Inv
<1> QED BY <1>1, <1>2, <1>3, <1>4, <1>5, <1>6, <1>7, <1>8, <1>9, <1>10 DEF Step, Take

THEOREM Safety == Spec => Refines /\ [](Conserved /\ Attended /\ NoWaiterLeft /\ NoLostWakeUp)
<1> USE DEF Inv, TypeOK, QueuesOK, Conserved, Roles, Attended, SleepsOnTooFew, IsHelped, NoLostWakeUp, Free,
            Requests, WaitTypeOK, WakeIsDue, Waiting, Reserved, Keeps, vars, waitVars
<1>1. Init => Inv /\ Abstract!Init BY InitEffect, Given, Leaders, Empty DEF Init, Abstract!Init, Assumptions
<1>2. Inv /\ UNCHANGED vars => Sound BY StayEffect DEF Sound
<1>3. Inv => Conserved /\ Attended /\ NoWaiterLeft /\ NoLostWakeUp BY NoneLeft
<1> HIDE DEF Inv, Conserved, Attended, NoLostWakeUp, vars, Free
<1>4. Inv /\ [Next]_vars => Sound BY <1>2, Steps, Zenon DEF Next
<1> QED BY <1>1, <1>3, <1>4, PTL DEF Spec, Refines, Sound, Abstract!Spec
=============================================================================
