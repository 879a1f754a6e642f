/**
 * In-memory sorting: finding runs, building them where there are none, and merging them as a policy
 * directs. {@code ShiversSort} is the public entry; the rest is internal.
 *
 * <p>This package depends on {@code io.shivers.policy} and the JDK, never on Spark.
 */
@NullMarked
package io.shivers.sort;

import org.jspecify.annotations.NullMarked;
