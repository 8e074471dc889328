------------------------------ MODULE Semaphore -----------------------------
(* The word of src/sync/protocols/semaphore.ts, and the queue of            *)
(* semaphore-queue.ts. The word here is twice the free permits, plus one if *)
(* it is watched.                                                           *)
(*                                                                          *)
(* A blocking call waits by itself. An async call puts its request in its   *)
(* thread's queue, and becomes the server that sleeps for the whole queue.  *)
(* If there is one already, it looks once as a helper. The code tries once  *)
(* before either, which here is a call of its own.                          *)
EXTENDS Wait, Sequences

CONSTANTS Initial, Max, Sizes, MaxQueue

VARIABLES
    role,       \* "try", "block", "server", "helper" or "none"
    size,       \* what a task asks for. For a server or a helper: the free permits that it last saw
    queue,      \* of each thread: the sizes of its async requests, oldest first
    out         \* ghost: permits granted, less permits released

vars == <<mem, pc, mode, park, abandoned, unaware, role, size, queue, out>>

Free == mem.permits \div 2
Marked == 2 * Free + 1

Init ==
    /\ WaitInit
    /\ mem = [permits |-> 2 * Initial]
    /\ role = [t \in Tasks |-> "none"]
    /\ size = [t \in Tasks |-> 0]
    /\ queue = [t \in Tasks |-> <<>>]
    /\ out = 0

Queue(t) == queue[Thread(t)]
Kin(t) == {u \in Tasks : Thread(u) = Thread(t)}
Serves(t) == role[t] \in {"server", "helper"}
Fitting(t, n) == {i \in 1..Len(Queue(t)) : Queue(t)[i] <= n /\ (Bug = "headOfLine" => i = 1)}
Oldest(set) == CHOOSE i \in set : \A j \in set : i <= j

Remove(t, i) ==
    queue' = [queue EXCEPT ![Thread(t)] = SubSeq(@, 1, i - 1) \o SubSeq(@, i + 1, Len(@))]
Size(t, n) == size' = [size EXCEPT ![t] = n]
Become(t, r, n) == role' = [role EXCEPT ![t] = r] /\ Size(t, n)
Finish(t) == Return(t, "idle") /\ Become(t, "none", 0)
Grant(n) == mem' = [permits |-> mem.permits - 2 * n] /\ out' = out + n

(* No request joins the queue between its server's last look and its sleep: the server does not *)
(* await there. Otherwise the word could change and change back, and the server miss the request. *)
Call(t) ==
    /\ At(t, "idle")
    /\ \E n \in Sizes :
          \/ Start(t, "none", "Take") /\ Become(t, "try", n) /\ UNCHANGED queue
          \/ t \in Blocking /\ Start(t, "sync", "Take") /\ Become(t, "block", n) /\ UNCHANGED queue
          \/ /\ t \in Async /\ Len(Queue(t)) < MaxQueue /\ \A u \in Kin(t) : pc[u] \notin {"Park", "Rouse"}
             /\ queue' = [queue EXCEPT ![Thread(t)] = Append(@, n)]
             /\ IF \E u \in Kin(t) : role[u] = "server"
                THEN Start(t, "none", "Mark") /\ Become(t, "helper", 0)
                ELSE Start(t, "async", "Mark") /\ Become(t, "server", 0)
    /\ UNCHANGED <<mem, out>>

Check(t) == At(t, "idle") /\ UNCHANGED vars

TakeOwn(t) ==
    /\ At(t, "Take") /\ UNCHANGED queue
    /\ IF Free >= size[t] \/ (Bug = "blindTake" /\ role[t] = "block")
       THEN (Grant(size[t]) /\ Finish(t)) \/ UNCHANGED vars
       ELSE /\ IF role[t] = "try" THEN Finish(t) ELSE Goto(t, "Mark") /\ UNCHANGED <<role, size>>
            /\ UNCHANGED <<mem, out>>

TakeQueued(t) ==
    /\ At(t, "Serve") /\ Fitting(t, size[t]) # {}
    /\ LET i == Oldest(Fitting(t, size[t]))
           n == Queue(t)[i] IN
       IF Free >= n THEN (Grant(n) /\ Remove(t, i) /\ Size(t, Free - n)) \/ UNCHANGED vars
       ELSE Size(t, Free) /\ UNCHANGED <<mem, queue, out>>
    /\ UNCHANGED <<waitVars, role>>

(* A compare-exchange that fails although there are enough permits is repeated, and changes nothing. *)
Take(t) == IF Serves(t) THEN TakeQueued(t) ELSE TakeOwn(t)

Served(t) == At(t, "Serve") /\ Fitting(t, size[t]) = {}

Mark(t) ==
    /\ At(t, "Mark") \/ (Served(t) /\ role[t] = "server" /\ Queue(t) # <<>>)
    /\ mem' = [permits |-> Marked]
    /\ IF ~Serves(t)
       THEN /\ IF Free >= size[t] /\ Bug # "noSecondLook" THEN Goto(t, "Take")
               ELSE Yield(t, "permits", Marked, "Take", "idle")
            /\ UNCHANGED size
       ELSE IF Fitting(t, Free) # {} \/ role[t] = "helper" THEN Goto(t, "Serve") /\ Size(t, Free)
       ELSE Yield(t, "permits", Marked, "Serve", "idle") /\ Size(t, 0)
    /\ UNCHANGED <<role, queue, out>>

Retire(t) ==
    /\ Served(t) /\ (role[t] = "server" => Queue(t) = <<>>)
    /\ Finish(t) /\ UNCHANGED <<mem, queue, out>>

(* An async request times out or is aborted. *)
Drop(t) ==
    /\ t \in Impatient /\ role[t] = "server" /\ Runnable(t)
    /\ \E i \in 1..Len(Queue(t)) : Remove(t, i)
    /\ UNCHANGED <<mem, waitVars, role, size, out>>

(* A compare-exchange may also fail: it is repeated, or the release is refused. *)
Give(t) ==
    /\ At(t, "idle")
    /\ \/ \E n \in Sizes :
             /\ Free + n <= Max
             /\ mem' = [permits |-> 2 * (Free + n)] /\ out' = out - n
             /\ Goto(t, IF mem.permits % 2 = 1 THEN "Wake" ELSE "idle")
             /\ UNCHANGED <<role, size, queue>>
       \/ UNCHANGED vars

Wake(t) == At(t, "Wake") /\ Notify(t, "permits", "idle") /\ UNCHANGED <<mem, role, size, queue, out>>

(* A server is aborted only when its queue is empty. *)
Tidy(t) ==
    /\ (role[t] = "server" /\ pc'[t] \in {"Rouse", "idle"}) => Queue(t) = <<>>
    /\ role' = [u \in Tasks |-> IF pc'[u] \in {"idle", "dead"} THEN "none" ELSE role[u]]
    /\ size' = [u \in Tasks |-> IF pc'[u] \in {"idle", "dead"} THEN 0 ELSE size[u]]
    /\ queue' = [u \in Tasks |-> IF pc'[u] = "dead" THEN <<>> ELSE queue[u]]
    /\ UNCHANGED <<mem, out>>

Step(t) ==
    \/ Call(t) \/ Check(t) \/ Take(t) \/ Mark(t) \/ Retire(t) \/ Drop(t) \/ Give(t) \/ Wake(t)
    \/ WaitStep(t) /\ Tidy(t)

Next == \E t \in Tasks : Step(t)

Duty(t) == Take(t) \/ Mark(t) \/ Retire(t) \/ Wake(t) \/ (WaitDuty(t) /\ Tidy(t))

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(Duty(t))

-----------------------------------------------------------------------------
Conserved == Free \in 0..Max /\ Free + out = Initial

(* No request waits for ever while its permits are free, whatever waits ahead of it. A queue that *)
(* is served again and again is not stalled, even if new requests keep it from running empty.     *)
IsBeingServed(t) == \E u \in Kin(t) : pc[u] = "Serve" /\ Fitting(u, size[u]) # {}
Stalled(t) ==
    \/ role[t] = "block" /\ size[t] <= Free
    \/ /\ Runnable(t) /\ role[t] = "server" /\ ~IsBeingServed(t)
       /\ \E i \in 1..Len(Queue(t)) : Queue(t)[i] <= Free
Progress == \A t \in Tasks : Stalled(t) ~> ~Stalled(t)
=============================================================================
