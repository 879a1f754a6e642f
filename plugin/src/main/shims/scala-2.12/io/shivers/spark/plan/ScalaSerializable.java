package io.shivers.spark.plan;

import io.shivers.annotation.Internal;

/** What Spark's code means by {@code Serializable} under Scala 2.12. */
@Internal
public interface ScalaSerializable extends scala.Serializable {}
