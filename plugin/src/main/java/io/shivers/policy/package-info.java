/**
 * Merge policies: run lengths in, merge decisions out. Start at {@code MergePolicies}.
 *
 * <p>This package depends on the JDK alone.
 */
@NullMarked
package io.shivers.policy;

import org.jspecify.annotations.NullMarked;
