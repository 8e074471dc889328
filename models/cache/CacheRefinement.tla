--------------------------- MODULE CacheRefinement --------------------------
EXTENDS Cache

Abstract == INSTANCE EvictionQueue WITH queue <- settled, evicted <- last
Refines == Abstract!Spec
=============================================================================
