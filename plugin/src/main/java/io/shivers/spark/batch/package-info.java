/**
 * SQL rows in batches, which pass between generated code, the exchange and the sorters. {@code
 * RowBatches} has the rule for who owns a batch.
 */
@NullMarked
package io.shivers.spark.batch;

import org.jspecify.annotations.NullMarked;
