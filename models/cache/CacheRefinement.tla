--------------------------- MODULE CacheRefinement --------------------------
EXTENDS Cache

Abstract == INSTANCE EvictionQueue WITH cache <- settled, evicted <- last
Refines == Abstract!Spec
=============================================================================
