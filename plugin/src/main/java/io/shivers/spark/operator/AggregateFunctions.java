package io.shivers.spark.operator;

import io.shivers.spark.interop.Scala;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.MutableProjection$;
import org.apache.spark.sql.catalyst.expressions.SpecificInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateFunction;
import org.apache.spark.sql.catalyst.expressions.aggregate.Complete$;
import org.apache.spark.sql.catalyst.expressions.aggregate.Final$;
import org.apache.spark.sql.catalyst.expressions.aggregate.PartialMerge$;
import org.apache.spark.sql.catalyst.expressions.aggregate.TypedImperativeAggregate;
import org.apache.spark.sql.execution.aggregate.AggregationIterator;
import org.apache.spark.sql.execution.aggregate.ObjectAggregationIterator;
import org.apache.spark.sql.execution.aggregate.ObjectHashAggregateExec;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.types.DataType;
import scala.Function2;
import scala.runtime.BoxedUnit;

/** Spark's own code for the functions of an object aggregate, for one partition. */
final class AggregateFunctions {
  private final ObjectHashAggregateExec node;

  /** An iterator over no rows, which is kept for what it has generated. */
  private final AggregationIterator spark;

  private final List<Attribute> bufferFields = new ArrayList<>();
  private final scala.collection.immutable.Seq<DataType> bufferTypes;

  AggregateFunctions(ObjectHashAggregateExec node, int partition) {
    // Spark's iterator would overwrite the spill size with that of the whole task.
    SQLMetric unused = new SQLMetric("sum", 0);
    this.node = node;
    this.spark =
        new ObjectAggregationIterator(
            partition,
            node.child().output(),
            node.groupingExpressions(),
            node.aggregateExpressions(),
            node.aggregateAttributes(),
            node.initialInputBufferOffset(),
            node.resultExpressions(),
            MutableProjection$.MODULE$::create,
            node.inputAttributes(),
            Scala.<InternalRow>seq(List.of()).iterator(),
            Integer.MAX_VALUE,
            unused,
            unused,
            unused);
    for (AggregateFunction function : spark.aggregateFunctions()) {
      bufferFields.addAll(Scala.list(function.aggBufferAttributes()));
    }
    this.bufferTypes = Scala.seq(bufferFields.stream().map(Attribute::dataType).toList());
  }

  /** Returns a row's key, which is valid until the next call. */
  UnsafeRow keyOf(InternalRow row) {
    return spark.groupingProjection().apply(row);
  }

  List<Attribute> keyFields() {
    return Scala.list(spark.groupingAttributes());
  }

  List<Attribute> bufferFields() {
    return bufferFields;
  }

  InternalRow newBuffer() {
    InternalRow buffer = new SpecificInternalRow(bufferTypes);
    spark.initializeBuffer(buffer);
    return buffer;
  }

  void update(InternalRow buffer, InternalRow row) {
    spark.processRow().apply(buffer, row);
  }

  /** Turns the objects in a buffer into bytes, after which it can only be stored and merged. */
  void serialize(InternalRow buffer) {
    for (AggregateFunction function : spark.aggregateFunctions()) {
      if (function instanceof TypedImperativeAggregate<?> typed) {
        typed.serializeAggregateBufferInPlace(buffer);
      }
    }
  }

  /** Returns what merges into a buffer a row of the key fields and a serialized buffer. */
  Function2<InternalRow, InternalRow, BoxedUnit> newMerger() {
    List<AggregateExpression> merges = new ArrayList<>();
    for (AggregateExpression call : Scala.list(node.aggregateExpressions())) {
      boolean isLast = call.mode() instanceof Complete$ || call.mode() instanceof Final$;
      merges.add(
          new AggregateExpression(
              call.aggregateFunction(),
              isLast ? Final$.MODULE$ : PartialMerge$.MODULE$,
              call.isDistinct(),
              call.filter(),
              call.resultId()));
    }
    List<Attribute> fields = keyFields();
    AggregateFunction[] functions =
        spark.initializeAggregateFunctions(Scala.seq(merges), fields.size());
    for (AggregateFunction function : functions) {
      fields.addAll(Scala.list(function.inputAggBufferAttributes()));
    }
    return spark.generateProcessRow(
        Scala.seq(merges), Scala.seq(List.of(functions)), Scala.seq(fields));
  }

  UnsafeRow result(UnsafeRow key, InternalRow buffer) {
    return spark.generateOutput().apply(key, buffer);
  }
}
