/**
 * Sorts an array of objects with a comparator. Start at {@code ObjectSorter}. It needs only the
 * JDK.
 */
@NullMarked
package io.shivers.sort.object;

import org.jspecify.annotations.NullMarked;
