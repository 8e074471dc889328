----------------------------- MODULE ObjectPool -----------------------------
(* These pools belong to one thread, so there is no protocol: this checks their spec. *)
EXTENDS Lending
=============================================================================
