/**
 * What a kind of record must implement to be buffered, spilled and merged. Start at {@code
 * SortBuffer}.
 */
@NullMarked
package io.shivers.external.buffer;

import org.jspecify.annotations.NullMarked;
