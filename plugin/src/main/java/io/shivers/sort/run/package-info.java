/**
 * The driver of a natural merge sort: takes runs from a {@code RunFormat}, and merges them as a
 * policy directs. It needs only the JDK.
 */
@NullMarked
package io.shivers.sort.run;

import org.jspecify.annotations.NullMarked;
