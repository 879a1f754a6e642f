package io.shivers.spark.batch;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class RowBatcherTest {
  @Test
  void batchesThatWaitInAStagesQueueHoldNoSpareRoom() {
    RowBatcher batcher = new RowBatcher();
    RowBatch waiting = batcher.current();
    while (!waiting.isFull()) {
      waiting.append(1024);
    }
    batcher.take();

    assertThat(batcher.current()).isNotSameAs(waiting);
    assertThat((byte[]) waiting.base()).hasSize((int) waiting.bytes());
  }
}
