/**
 * SQL's sort operator on the external sorter: reads Spark's rows as keys, and gives them back in
 * order. Everything here is internal and may change in any release.
 */
@NullMarked
package io.shivers.spark.sql;

import org.jspecify.annotations.NullMarked;
