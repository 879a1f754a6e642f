/**
 * Builds normalized keys: finds the bits in which a buffer's keys differ, and packs them into one
 * {@code long} for each record. Start at {@code SortKeys}, which defines the terms. It needs only
 * the JDK.
 */
@NullMarked
package io.shivers.sort.key;

import org.jspecify.annotations.NullMarked;
