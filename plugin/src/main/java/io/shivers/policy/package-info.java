/**
 * Merge policies: run lengths in, merge decisions out. Start at {@code MergePolicies}.
 *
 * <p>"The paper" is Vincent Jugé's <i>Adaptive Shivers Sort: An Alternative Sorting Algorithm</i>.
 * In its notation, n is the number of elements, ρ the number of runs, and H the entropy of the run
 * lengths. Merging runs of lengths a and b costs a + b.
 *
 * <p>This package depends on the JDK alone.
 */
@NullMarked
package io.shivers.policy;

import org.jspecify.annotations.NullMarked;
