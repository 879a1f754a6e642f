/**
 * Windows that stream over sorted rows. Start at {@code WindowOperator}.
 *
 * <pre>
 *   sorted rows -&gt; SortedGroups     marks where groups and peers start; applies the group limit
 *               -&gt; PeerGroups       for RANGE frames: aggregates a row's peers before the row
 *               -&gt; WindowStream     holds the neighbours that ROWS frames, lag and lead need
 * </pre>
 *
 * <p>A window without {@code PARTITION BY} is cut into ranges by {@code GlobalWindows}. Each range
 * is then one such stream, which starts from a {@code Summary} of the rows before it.
 */
@NullMarked
package io.shivers.spark.window;

import org.jspecify.annotations.NullMarked;
