"""The LLVM functions that are written by hand, and that every program may call."""

from ..builder.emitter import HeaderWord

RNG_REGION = "!tbaa !2"
"""The metadata of an instruction that touches only a generator's state."""
ALL_MEMORY, ALL_ARRAYS, SCRATCH_MEMORY = 1, 4, 5
"""The numbers that `COMMON` gives to these nodes in the tree of regions."""

COMMON = """
define internal i64 @next_word(ptr %rng) nounwind {
  %at = getelementptr i64, ptr %rng, i64 5
  %at.high = getelementptr i64, ptr %rng, i64 6
  %add = getelementptr i64, ptr %rng, i64 7
  %add.high = getelementptr i64, ptr %rng, i64 8
  %old = load i64, ptr %at, !tbaa !2
  %old.high = load i64, ptr %at.high, !tbaa !2
  %increment = load i64, ptr %add, !tbaa !2
  %increment.high = load i64, ptr %add.high, !tbaa !2
  %product = mul i64 %old, 4865540595714422341
  %over = call i64 @high_product(i64 %old, i64 4865540595714422341)
  %cross.a = mul i64 %old, 2549297995355413924
  %cross.b = mul i64 %old.high, 4865540595714422341
  %low = add i64 %product, %increment
  %carries = icmp ult i64 %low, %increment
  %carry = zext i1 %carries to i64
  %sum.a = add i64 %cross.a, %increment.high
  %sum.b = add i64 %sum.a, %over
  %sum.c = add i64 %sum.b, %carry
  %high = add i64 %sum.c, %cross.b
  store i64 %low, ptr %at, !tbaa !2
  store i64 %high, ptr %at.high, !tbaa !2
  %mixed = xor i64 %high, %low
  %turn = lshr i64 %high, 58
  %word = call i64 @llvm.fshr.i64(i64 %mixed, i64 %mixed, i64 %turn)
  ret i64 %word
}
define internal i64 @next_half(ptr %rng) nounwind {
  %has = getelementptr i64, ptr %rng, i64 9
  %kept = getelementptr i64, ptr %rng, i64 10
  %flag = load i64, ptr %has, !tbaa !2
  %spare = icmp ne i64 %flag, 0
  br i1 %spare, label %use, label %draw
use:
  store i64 0, ptr %has, !tbaa !2
  %half = load i64, ptr %kept, !tbaa !2
  ret i64 %half
draw:
  %word = call i64 @next_word(ptr %rng)
  %high = lshr i64 %word, 32
  store i64 1, ptr %has, !tbaa !2
  store i64 %high, ptr %kept, !tbaa !2
  %low = and i64 %word, 4294967295
  ret i64 %low
}
define internal i32 @next_32(ptr %rng) nounwind {
  %half = call i64 @next_half(ptr %rng)
  %narrow = trunc i64 %half to i32
  ret i32 %narrow
}
define internal double @next_double(ptr %rng) nounwind {
  %word = call i64 @next_word(ptr %rng)
  %top = lshr i64 %word, 11
  %real = sitofp i64 %top to double
  %share = fmul double %real, 0x3CA0000000000000
  ret double %share
}
define internal void @link_bitgen(ptr %rng) nounwind {
  store ptr %rng, ptr %rng, !tbaa !2
  %words = getelementptr ptr, ptr %rng, i64 1
  store ptr @next_word, ptr %words, !tbaa !2
  %halves = getelementptr ptr, ptr %rng, i64 2
  store ptr @next_32, ptr %halves, !tbaa !2
  %doubles = getelementptr ptr, ptr %rng, i64 3
  store ptr @next_double, ptr %doubles, !tbaa !2
  %raw = getelementptr ptr, ptr %rng, i64 4
  store ptr @next_word, ptr %raw, !tbaa !2
  ret void
}
declare i64 @llvm.fshr.i64(i64, i64, i64)
!0 = !{!"branch_weights", i32 1000000, i32 1}
!1 = !{!"memory"}
!2 = !{!3, !3, i64 0}
!3 = !{!"rng", !1, i64 0}
!4 = !{!"arrays", !1, i64 0}
!5 = !{!"scratch", !4, i64 0}
"""
"""For every target: NumPy's PCG64 on the words of `Pcg64State`, and the fixed regions."""

FOR_MACHINE_CODE = f"""
define internal i64 @high_product(i64 %a, i64 %b) nounwind {{
  %x = zext i64 %a to i128
  %y = zext i64 %b to i128
  %product = mul i128 %x, %y
  %top = lshr i128 %product, 64
  %high = trunc i128 %top to i64
  ret i64 %high
}}
define internal i32 @interrupted(ptr %block) cold noinline nounwind {{
  %at = getelementptr i64, ptr %block, i64 {HeaderWord.POLL}
  %poll = load ptr, ptr %at
  %answer = call i32 %poll()
  ret i32 %answer
}}
"""

FOR_WEB_ASSEMBLY = """
define internal i64 @high_product(i64 %a, i64 %b) noinline optnone nounwind {
  %a0 = and i64 %a, 4294967295
  %a1 = lshr i64 %a, 32
  %b0 = and i64 %b, 4294967295
  %b1 = lshr i64 %b, 32
  %low = mul i64 %a0, %b0
  %low.top = lshr i64 %low, 32
  %cross.a = mul i64 %a1, %b0
  %first = add i64 %cross.a, %low.top
  %first.low = and i64 %first, 4294967295
  %first.top = lshr i64 %first, 32
  %cross.b = mul i64 %a0, %b1
  %second = add i64 %cross.b, %first.low
  %second.top = lshr i64 %second, 32
  %top = mul i64 %a1, %b1
  %most = add i64 %top, %first.top
  %high = add i64 %most, %second.top
  ret i64 %high
}
define i128 @__multi3(i128 %a, i128 %b) nounwind {
  %a0 = trunc i128 %a to i64
  %b0 = trunc i128 %b to i64
  %a.top = lshr i128 %a, 64
  %b.top = lshr i128 %b, 64
  %a1 = trunc i128 %a.top to i64
  %b1 = trunc i128 %b.top to i64
  %low = mul i64 %a0, %b0
  %over = call i64 @high_product(i64 %a0, i64 %b0)
  %cross.a = mul i64 %a1, %b0
  %cross.b = mul i64 %a0, %b1
  %cross = add i64 %cross.a, %cross.b
  %high = add i64 %cross, %over
  %wide.low = zext i64 %low to i128
  %wide.high = zext i64 %high to i128
  %raised = shl i128 %wide.high, 64
  %product = or i128 %raised, %wide.low
  ret i128 %product
}
declare i32 @interrupted(ptr) cold nounwind
"""
"""WebAssembly has no product of 128 bits, so LLVM must not make one of these. Its host says whether
to stop."""
