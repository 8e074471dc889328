------------------------------ MODULE EventLoop -----------------------------
(* For protocols whose tasks share state on their thread, and so rely on an *)
(* event loop: a task runs until it rests or awaits.                        *)
EXTENDS Wait

IsAway(u) ==
    \/ pc[u] \in {"idle", "reading", "writing", "dead"}
    \/ mode[u] = "async" /\ pc[u] \in {"queued", "asleep", "woken"}

HasTurn(t) == t \in Siblings => \A u \in Siblings \ {t} : IsAway(u)
On(t, label) == pc[t] = label /\ HasTurn(t)

(* For a WaitStep. A kill, and the wake-up that news of it brings, need no turn. *)
InTurn(t) == IF HasTurn(t) THEN TRUE ELSE pc'[t] \in {"woken", "dead"}
=============================================================================
