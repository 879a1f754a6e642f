/** Merges sorted runs, from memory or from disk, in one pass. Start at {@code LoserTree}. */
@NullMarked
package io.shivers.external.merge;

import org.jspecify.annotations.NullMarked;
