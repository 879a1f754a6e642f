/**
 * Sorts records by their key words, which are held in a {@code long[]}. Start at {@code KeySorter}.
 * It needs only the JDK.
 */
@NullMarked
package io.shivers.sort.word;

import org.jspecify.annotations.NullMarked;
