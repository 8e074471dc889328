-------------------------------- MODULE Once --------------------------------
(* The word of src/sync/once.ts. A function may succeed or throw. The code  *)
(* tries once before it waits, which here is a call with no form and then   *)
(* one that waits.                                                          *)
EXTENDS Wait

VARIABLES
    expected,   \* what a task's next compare-exchange expects, or the runner that it has just found
    runner      \* ghost: the task whose function began last and has not ended, or 0

vars == <<mem, pc, mode, park, abandoned, unaware, expected, runner>>

New == 0
Done == -1

Init == WaitInit /\ mem = [once |-> New] /\ expected = [t \in Tasks |-> New] /\ runner = 0

Expect(t, word) == expected' = [expected EXCEPT ![t] = word]

Call(t) ==
    /\ At(t, "idle")
    /\ \E m \in Modes(t) \cup {"none"} : Start(t, m, "Claim")
    /\ UNCHANGED <<mem, expected, runner>>

Check(t) == At(t, "idle") /\ UNCHANGED vars

Claim(t) ==
    /\ At(t, "Claim")
    /\ IF mem.once = expected[t] \/ (Bug = "blindTakeOver" /\ expected[t] # New)
       THEN mem' = [once |-> Thread(t)] /\ runner' = t /\ Return(t, "running") /\ Expect(t, New)
       ELSE /\ IF mem.once = Done THEN Return(t, "idle") /\ Expect(t, New)
               ELSE Goto(t, IF mem.once = New THEN "Claim" ELSE "Inspect") /\ Expect(t, mem.once)
            /\ UNCHANGED <<mem, runner>>

(* Reads the death log, which is not part of mem. Blocking on this thread's own function is a *)
(* UsageError, unless the call can give up.                                                  *)
Inspect(t) ==
    LET own == mode[t] = "sync" /\ expected[t] = Thread(t) IN
    /\ At(t, "Inspect")
    /\ IF HasDied(expected[t]) THEN Goto(t, "Claim") /\ UNCHANGED expected
       ELSE /\ \/ (mode[t] = "none" \/ own) /\ Return(t, "idle")
               \/ /\ mode[t] # "none" /\ (own => t \in Impatient)
                  /\ Yield(t, "once", expected[t], "Claim", "idle")
            /\ Expect(t, New)
    /\ UNCHANGED <<mem, runner>>

Finish(t) ==
    /\ At(t, "running")
    /\ \E outcome \in {New, Done} :
          /\ mem' = [once |-> outcome]
          /\ Goto(t, IF Bug = "silentFailure" /\ outcome = New THEN "idle" ELSE "Wake")
    /\ runner' = 0 /\ UNCHANGED expected

Wake(t) == At(t, "Wake") /\ Notify(t, "once", "idle") /\ UNCHANGED <<mem, expected, runner>>

Tidy ==
    /\ expected' = [t \in Tasks |-> IF pc'[t] = "dead" THEN New ELSE expected[t]]
    /\ UNCHANGED <<mem, runner>>

Step(t) ==
    \/ Call(t) \/ Check(t) \/ Claim(t) \/ Inspect(t) \/ Finish(t) \/ Wake(t)
    \/ WaitStep(t) /\ Tidy

Next == \E t \in Tasks : Step(t)

(* Nobody has to call, and no function has to end. *)
Duty(t) == Claim(t) \/ Inspect(t) \/ Wake(t) \/ (WaitDuty(t) /\ Tidy)

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(Duty(t))

-----------------------------------------------------------------------------
OneAtATime == \A t \in Tasks : pc[t] = "running" => runner = t /\ mem.once = Thread(t)

(* A call waits only while a live task runs its function. *)
Stalled(t) == mode[t] # "none" /\ (runner = 0 \/ runner \in Dead)
Progress == \A t \in Tasks : Stalled(t) ~> ~Stalled(t)
=============================================================================
