;; The inner loops of the hashes. Each does what its TypeScript function does, in 64-bit arithmetic.
;;
;; A function mixes the bytes from $at to $end, which are one or more whole blocks, into the state
;; at address 0. The build assembles this file, and wasm.ts runs it.
(module
  (memory (export "memory") 1 1)

  ;; `absorb` of siphash.ts.
  (func (export "sip") (param $at i32) (param $end i32)
    (local $v0 i64) (local $v1 i64) (local $v2 i64) (local $v3 i64) (local $word i64)
    (local.set $v0 (i64.load (i32.const 0)))
    (local.set $v1 (i64.load (i32.const 8)))
    (local.set $v2 (i64.load (i32.const 16)))
    (local.set $v3 (i64.load (i32.const 24)))
    (loop $words
      (local.set $word (i64.load (local.get $at)))
      (local.set $v3 (i64.xor (local.get $v3) (local.get $word)))

      ;; The first round.
      (local.set $v0 (i64.add (local.get $v0) (local.get $v1)))
      (local.set $v1 (i64.xor (i64.rotl (local.get $v1) (i64.const 13)) (local.get $v0)))
      (local.set $v0 (i64.rotl (local.get $v0) (i64.const 32)))
      (local.set $v2 (i64.add (local.get $v2) (local.get $v3)))
      (local.set $v3 (i64.xor (i64.rotl (local.get $v3) (i64.const 16)) (local.get $v2)))
      (local.set $v0 (i64.add (local.get $v0) (local.get $v3)))
      (local.set $v3 (i64.xor (i64.rotl (local.get $v3) (i64.const 21)) (local.get $v0)))
      (local.set $v2 (i64.add (local.get $v2) (local.get $v1)))
      (local.set $v1 (i64.xor (i64.rotl (local.get $v1) (i64.const 17)) (local.get $v2)))
      (local.set $v2 (i64.rotl (local.get $v2) (i64.const 32)))

      ;; The second round.
      (local.set $v0 (i64.add (local.get $v0) (local.get $v1)))
      (local.set $v1 (i64.xor (i64.rotl (local.get $v1) (i64.const 13)) (local.get $v0)))
      (local.set $v0 (i64.rotl (local.get $v0) (i64.const 32)))
      (local.set $v2 (i64.add (local.get $v2) (local.get $v3)))
      (local.set $v3 (i64.xor (i64.rotl (local.get $v3) (i64.const 16)) (local.get $v2)))
      (local.set $v0 (i64.add (local.get $v0) (local.get $v3)))
      (local.set $v3 (i64.xor (i64.rotl (local.get $v3) (i64.const 21)) (local.get $v0)))
      (local.set $v2 (i64.add (local.get $v2) (local.get $v1)))
      (local.set $v1 (i64.xor (i64.rotl (local.get $v1) (i64.const 17)) (local.get $v2)))
      (local.set $v2 (i64.rotl (local.get $v2) (i64.const 32)))

      (local.set $v0 (i64.xor (local.get $v0) (local.get $word)))
      (local.set $at (i32.add (local.get $at) (i32.const 8)))
      (br_if $words (i32.lt_u (local.get $at) (local.get $end))))
    (i64.store (i32.const 0) (local.get $v0))
    (i64.store (i32.const 8) (local.get $v1))
    (i64.store (i32.const 16) (local.get $v2))
    (i64.store (i32.const 24) (local.get $v3)))

  ;; `mixBlocks` of spooky-mix.ts, with a paragraph for each lane.
  (func (export "spooky") (param $at i32) (param $end i32)
    (local $s0 i64) (local $s1 i64) (local $s2 i64) (local $s3 i64) (local $s4 i64) (local $s5 i64)
    (local $s6 i64) (local $s7 i64) (local $s8 i64) (local $s9 i64) (local $s10 i64) (local $s11 i64)
    (local.set $s0 (i64.load (i32.const 0)))
    (local.set $s1 (i64.load (i32.const 8)))
    (local.set $s2 (i64.load (i32.const 16)))
    (local.set $s3 (i64.load (i32.const 24)))
    (local.set $s4 (i64.load (i32.const 32)))
    (local.set $s5 (i64.load (i32.const 40)))
    (local.set $s6 (i64.load (i32.const 48)))
    (local.set $s7 (i64.load (i32.const 56)))
    (local.set $s8 (i64.load (i32.const 64)))
    (local.set $s9 (i64.load (i32.const 72)))
    (local.set $s10 (i64.load (i32.const 80)))
    (local.set $s11 (i64.load (i32.const 88)))
    (loop $blocks
      (local.set $s0 (i64.add (local.get $s0) (i64.load offset=0 (local.get $at))))
      (local.set $s2 (i64.xor (local.get $s2) (local.get $s10)))
      (local.set $s11 (i64.xor (local.get $s11) (local.get $s0)))
      (local.set $s0 (i64.rotl (local.get $s0) (i64.const 11)))
      (local.set $s11 (i64.add (local.get $s11) (local.get $s1)))

      (local.set $s1 (i64.add (local.get $s1) (i64.load offset=8 (local.get $at))))
      (local.set $s3 (i64.xor (local.get $s3) (local.get $s11)))
      (local.set $s0 (i64.xor (local.get $s0) (local.get $s1)))
      (local.set $s1 (i64.rotl (local.get $s1) (i64.const 32)))
      (local.set $s0 (i64.add (local.get $s0) (local.get $s2)))

      (local.set $s2 (i64.add (local.get $s2) (i64.load offset=16 (local.get $at))))
      (local.set $s4 (i64.xor (local.get $s4) (local.get $s0)))
      (local.set $s1 (i64.xor (local.get $s1) (local.get $s2)))
      (local.set $s2 (i64.rotl (local.get $s2) (i64.const 43)))
      (local.set $s1 (i64.add (local.get $s1) (local.get $s3)))

      (local.set $s3 (i64.add (local.get $s3) (i64.load offset=24 (local.get $at))))
      (local.set $s5 (i64.xor (local.get $s5) (local.get $s1)))
      (local.set $s2 (i64.xor (local.get $s2) (local.get $s3)))
      (local.set $s3 (i64.rotl (local.get $s3) (i64.const 31)))
      (local.set $s2 (i64.add (local.get $s2) (local.get $s4)))

      (local.set $s4 (i64.add (local.get $s4) (i64.load offset=32 (local.get $at))))
      (local.set $s6 (i64.xor (local.get $s6) (local.get $s2)))
      (local.set $s3 (i64.xor (local.get $s3) (local.get $s4)))
      (local.set $s4 (i64.rotl (local.get $s4) (i64.const 17)))
      (local.set $s3 (i64.add (local.get $s3) (local.get $s5)))

      (local.set $s5 (i64.add (local.get $s5) (i64.load offset=40 (local.get $at))))
      (local.set $s7 (i64.xor (local.get $s7) (local.get $s3)))
      (local.set $s4 (i64.xor (local.get $s4) (local.get $s5)))
      (local.set $s5 (i64.rotl (local.get $s5) (i64.const 28)))
      (local.set $s4 (i64.add (local.get $s4) (local.get $s6)))

      (local.set $s6 (i64.add (local.get $s6) (i64.load offset=48 (local.get $at))))
      (local.set $s8 (i64.xor (local.get $s8) (local.get $s4)))
      (local.set $s5 (i64.xor (local.get $s5) (local.get $s6)))
      (local.set $s6 (i64.rotl (local.get $s6) (i64.const 39)))
      (local.set $s5 (i64.add (local.get $s5) (local.get $s7)))

      (local.set $s7 (i64.add (local.get $s7) (i64.load offset=56 (local.get $at))))
      (local.set $s9 (i64.xor (local.get $s9) (local.get $s5)))
      (local.set $s6 (i64.xor (local.get $s6) (local.get $s7)))
      (local.set $s7 (i64.rotl (local.get $s7) (i64.const 57)))
      (local.set $s6 (i64.add (local.get $s6) (local.get $s8)))

      (local.set $s8 (i64.add (local.get $s8) (i64.load offset=64 (local.get $at))))
      (local.set $s10 (i64.xor (local.get $s10) (local.get $s6)))
      (local.set $s7 (i64.xor (local.get $s7) (local.get $s8)))
      (local.set $s8 (i64.rotl (local.get $s8) (i64.const 55)))
      (local.set $s7 (i64.add (local.get $s7) (local.get $s9)))

      (local.set $s9 (i64.add (local.get $s9) (i64.load offset=72 (local.get $at))))
      (local.set $s11 (i64.xor (local.get $s11) (local.get $s7)))
      (local.set $s8 (i64.xor (local.get $s8) (local.get $s9)))
      (local.set $s9 (i64.rotl (local.get $s9) (i64.const 54)))
      (local.set $s8 (i64.add (local.get $s8) (local.get $s10)))

      (local.set $s10 (i64.add (local.get $s10) (i64.load offset=80 (local.get $at))))
      (local.set $s0 (i64.xor (local.get $s0) (local.get $s8)))
      (local.set $s9 (i64.xor (local.get $s9) (local.get $s10)))
      (local.set $s10 (i64.rotl (local.get $s10) (i64.const 22)))
      (local.set $s9 (i64.add (local.get $s9) (local.get $s11)))

      (local.set $s11 (i64.add (local.get $s11) (i64.load offset=88 (local.get $at))))
      (local.set $s1 (i64.xor (local.get $s1) (local.get $s9)))
      (local.set $s10 (i64.xor (local.get $s10) (local.get $s11)))
      (local.set $s11 (i64.rotl (local.get $s11) (i64.const 46)))
      (local.set $s10 (i64.add (local.get $s10) (local.get $s0)))

      (local.set $at (i32.add (local.get $at) (i32.const 96)))
      (br_if $blocks (i32.lt_u (local.get $at) (local.get $end))))
    (i64.store (i32.const 0) (local.get $s0))
    (i64.store (i32.const 8) (local.get $s1))
    (i64.store (i32.const 16) (local.get $s2))
    (i64.store (i32.const 24) (local.get $s3))
    (i64.store (i32.const 32) (local.get $s4))
    (i64.store (i32.const 40) (local.get $s5))
    (i64.store (i32.const 48) (local.get $s6))
    (i64.store (i32.const 56) (local.get $s7))
    (i64.store (i32.const 64) (local.get $s8))
    (i64.store (i32.const 72) (local.get $s9))
    (i64.store (i32.const 80) (local.get $s10))
    (i64.store (i32.const 88) (local.get $s11)))

  ;; `absorb` of wyhash.ts. Each turn mixes 16 bytes into lane 0, and then rotates the lanes and
  ;; their secrets, so that after a block they are back in place.
  (func (export "wy") (param $at i32) (param $end i32)
    (local $s0 i64) (local $s1 i64) (local $s2 i64)
    (local $secret0 i64) (local $secret1 i64) (local $secret2 i64) (local $secret i64)
    (local $a i64) (local $aLow i64) (local $aHigh i64)
    (local $b i64) (local $bLow i64) (local $bHigh i64)
    (local $first i64) (local $second i64) (local $upper i64)
    (local.set $s0 (i64.load (i32.const 0)))
    (local.set $s1 (i64.load (i32.const 8)))
    (local.set $s2 (i64.load (i32.const 16)))
    (local.set $secret0 (i64.const 0xe7037ed1a0b428db))
    (local.set $secret1 (i64.const 0x8ebc6af09c88c6e3))
    (local.set $secret2 (i64.const 0x589965cc75374cc3))
    (loop $pairs
      (local.set $a (i64.xor (i64.load (local.get $at)) (local.get $secret0)))
      (local.set $b (i64.xor (i64.load offset=8 (local.get $at)) (local.get $s0)))

      ;; The upper 64 bits of a * b, by long multiplication of their halves. No sum overflows.
      (local.set $aLow (i64.extend_i32_u (i32.wrap_i64 (local.get $a))))
      (local.set $bLow (i64.extend_i32_u (i32.wrap_i64 (local.get $b))))
      (local.set $aHigh (i64.shr_u (local.get $a) (i64.const 32)))
      (local.set $bHigh (i64.shr_u (local.get $b) (i64.const 32)))
      (local.set $first
        (i64.add
          (i64.mul (local.get $aHigh) (local.get $bLow))
          (i64.shr_u (i64.mul (local.get $aLow) (local.get $bLow)) (i64.const 32))))
      (local.set $second
        (i64.add
          (i64.mul (local.get $aLow) (local.get $bHigh))
          (i64.extend_i32_u (i32.wrap_i64 (local.get $first)))))
      (local.set $upper
        (i64.add
          (i64.mul (local.get $aHigh) (local.get $bHigh))
          (i64.add
            (i64.shr_u (local.get $first) (i64.const 32))
            (i64.shr_u (local.get $second) (i64.const 32)))))

      (local.set $s0 (local.get $s1))
      (local.set $s1 (local.get $s2))
      (local.set $s2 (i64.xor (local.get $upper) (i64.mul (local.get $a) (local.get $b))))
      (local.set $secret (local.get $secret0))
      (local.set $secret0 (local.get $secret1))
      (local.set $secret1 (local.get $secret2))
      (local.set $secret2 (local.get $secret))

      (local.set $at (i32.add (local.get $at) (i32.const 16)))
      (br_if $pairs (i32.lt_u (local.get $at) (local.get $end))))
    (i64.store (i32.const 0) (local.get $s0))
    (i64.store (i32.const 8) (local.get $s1))
    (i64.store (i32.const 16) (local.get $s2))
    ;; The last 16 bytes, which a short tail reads again.
    (i64.store (i32.const 24) (i64.load (i32.sub (local.get $end) (i32.const 16))))
    (i64.store (i32.const 32) (i64.load (i32.sub (local.get $end) (i32.const 8))))))
