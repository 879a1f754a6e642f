package io.shivers.examples.bench.engine;

import java.io.Serializable;
import org.apache.spark.sql.SparkSession;

/** Code to run in an engine's JVM. */
public interface Request<T extends Serializable> extends Serializable {
  T answer(SparkSession spark) throws Exception;
}
