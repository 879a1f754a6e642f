/**
 * SQL's exchange. Start at {@code ExchangePlanner}. A row's way:
 *
 * <pre>
 *   driver       a job samples the keys, for a range exchange         .sample
 *
 *   map task     generated code -&gt; RowBatch                          spark.batch
 *                  -&gt; BatchPartitioner sets its partition            .partition, .range
 *                  -&gt; StagingBuffer groups rows by partition         .write
 *                  -&gt; a row group, as columns or as rows             .format, spark.columnar
 *                  -&gt; PartitionSink -&gt; codec -&gt; Spark's data file    spark.shuffle.write
 *
 *   reduce task  Spark's fetcher -&gt; codec -&gt; BlockInput              .read, .format
 *                  -&gt; RowBatch -&gt; BatchedRows -&gt; the next operator   spark.batch
 * </pre>
 */
@NullMarked
package io.shivers.spark.exchange;

import org.jspecify.annotations.NullMarked;
