/**
 * Sorts records by their key words: one {@code long} each, with a normalized key prefix above the
 * record's address. Start at {@code KeySorter}. It needs only the JDK.
 */
@NullMarked
package io.shivers.sort.word;

import org.jspecify.annotations.NullMarked;
