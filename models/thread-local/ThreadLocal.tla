----------------------------- MODULE ThreadLocal ----------------------------
(* A key has no protocol: its one shared word is stored once and loaded. *)
EXTENDS LocalKey
=============================================================================
