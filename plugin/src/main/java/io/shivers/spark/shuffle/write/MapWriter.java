package io.shivers.spark.shuffle.write;

import io.shivers.annotation.Internal;
import io.shivers.external.task.SortContext;
import java.io.IOException;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.scheduler.MapStatus;
import org.apache.spark.shuffle.ShuffleWriter;
import org.jspecify.annotations.Nullable;
import scala.Option;
import scala.Product2;
import scala.collection.Iterator;

/** The life cycle that Spark expects of a writer: its output is committed whole, or deleted. */
@Internal
public abstract class MapWriter<K, V> extends ShuffleWriter<K, V> {
  protected final ShuffleDependency<K, V, ?> dependency;
  protected final MapOutput output;
  protected final SortContext context;
  private @Nullable MapStatus status;

  protected MapWriter(
      ShuffleDependency<K, V, ?> dependency, MapOutput output, SortContext context) {
    this.dependency = dependency;
    this.output = output;
    this.context = context;
  }

  /** Writes every record to its partition. */
  protected abstract void sortAndWrite(Iterator<Product2<K, V>> records) throws IOException;

  @Override
  public final void write(Iterator<Product2<K, V>> records) throws IOException {
    try {
      sortAndWrite(records);
      status = output.commit();
    } catch (Throwable e) {
      output.abort(e);
      throw e;
    }
  }

  @Override
  public final Option<MapStatus> stop(boolean success) {
    Option<MapStatus> result = Option.apply(success ? status : null);
    status = null;
    return result;
  }

  @Override
  public final long[] getPartitionLengths() {
    return output.partitionLengths();
  }
}
