/**
 * Writes sorted runs to Spark's local directories, and plans the passes that merge them. Start at
 * {@code Spills}.
 */
@NullMarked
package io.shivers.external.spill;

import org.jspecify.annotations.NullMarked;
