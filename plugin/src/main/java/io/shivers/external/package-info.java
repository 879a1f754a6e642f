/**
 * The external sorter that the shuffle and SQL share: buffer, spill, merge. Start at {@code
 * ExternalSorter}.
 *
 * <p>Of Spark, this package uses the task's context and its memory and disk managers. Everything in
 * it is internal and may change in any release.
 */
@NullMarked
package io.shivers.external;

import org.jspecify.annotations.NullMarked;
