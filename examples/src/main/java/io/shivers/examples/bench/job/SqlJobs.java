package io.shivers.examples.bench.job;

import static io.shivers.examples.bench.job.Job.Trait.SORTS;
import static io.shivers.examples.bench.job.Job.Trait.SQL;

import io.shivers.examples.bench.data.Cache;
import io.shivers.examples.bench.data.Events;
import io.shivers.examples.bench.data.SortedFiles;
import io.shivers.examples.bench.data.Table;
import io.shivers.examples.bench.data.TpchTables;
import io.shivers.examples.bench.data.WideRows;
import java.util.List;
import java.util.stream.Stream;

/** The SQL jobs of {@code bench sort}. */
final class SqlJobs {
  private final Cache cache;
  private final List<Table> tables;

  SqlJobs(Cache cache) {
    this.cache = cache;
    this.tables =
        Stream.concat(
                SortedFiles.all(cache).stream(),
                Stream.of(
                    Events.table(cache),
                    Events.jsonLogs(cache),
                    TpchTables.narrowLineitem(cache),
                    TpchTables.named("orders", cache),
                    WideRows.features(cache),
                    WideRows.documents(cache),
                    WideRows.tokens(cache)))
            .toList();
  }

  /** The sort operator alone: a scan, and a sort of each partition. */
  List<Job> operators() {
    return List.of(
        operator("op-long", "rnd, id, amount FROM events", "rnd"),
        operator("op-late", "late, id, amount FROM events", "late"),
        operator("op-runs", "runs, id, amount FROM events", "runs"),
        operator("op-pair", "tenant, ts, amount FROM events", "tenant", "ts DESC"),
        operator("op-uuid", "uuid, id FROM events", "uuid"),
        operator("op-url", "url, id FROM events", "url"),
        operator("op-lineitem", "* FROM lineitem", "l_returnflag", "l_linestatus", "l_shipdate"));
  }

  /** Whole jobs, with their shuffles. */
  List<Job> wholeJobs() {
    SqlWork order = orderBy("* FROM lineitem", "l_shipmode", "l_shipdate", "l_orderkey");
    SqlWork window =
        select(
            "tenant, ts, row_number() OVER (PARTITION BY tenant ORDER BY ts) AS n FROM events",
            Order.WITHIN_PARTITIONS,
            "tenant",
            "ts",
            "n");
    SqlWork cluster = sortBy("url, ts, id FROM events DISTRIBUTE BY url", "url", "ts");
    SqlWork join =
        select(
            "/*+ MERGE(orders) */ l_orderkey, l_extendedprice, o_orderdate"
                + " FROM lineitem JOIN orders ON l_orderkey = o_orderkey",
            Order.ANY);
    SqlWork wide =
        select("/*+ REPARTITION(2000, rnd) */ rnd, id, amount FROM events", Order.PARTITIONED);
    return List.of(
        sorting("job-order", "job-*", order).withDuckDb(new DuckDbWork(order)),
        sorting("job-window", "job-*", window),
        sorting("job-cluster", "job-*", cluster),
        sorting("job-join", "job-*", join),
        Job.of("job-wide", "job-*", wide.sql(), wide, SQL));
  }

  /** Everyday queries, in which the exchange costs as much as the sort, or more. */
  List<Job> queries() {
    String group = "queries";
    SqlWork derived = orderBy("ts, sha2(url, 256) FROM events WHERE tenant < 500", "ts");
    SqlWork latest =
        select(
            "url, ts, id FROM (SELECT url, ts, id,"
                + " row_number() OVER (PARTITION BY url ORDER BY ts DESC) AS n FROM events)"
                + " WHERE n = 1",
            Order.ANY);
    // Round robin promises no partition to any row.
    SqlWork repartition = select("/*+ REPARTITION(64) */ * FROM lineitem", Order.ANY);
    return List.of(
        sorting("order-narrow", group, orderBy("ts, id, amount FROM events", "ts")),
        sorting("order-derived", group, derived),
        sorting("join-random", group, selfJoin("rnd")),
        sorting("latest", group, latest),
        Job.of("repartition", group, repartition.sql(), repartition, SQL));
  }

  /** Pipelines that parse, join or aggregate their input, and write sorted files. */
  List<Job> pipelines() {
    SqlWork skewed = orderBy("if(tenant < 900, 'none', uuid) AS k, url, id FROM events", "k");
    return List.of(
        pipeline("etl-sorted-write", "* FROM lineitem", "l_shipdate", "l_orderkey"),
        pipeline("etl-json-order", "* FROM json_logs", "ts"),
        pipeline(
            "etl-regex-order",
            "regexp_extract(url, 'item-([0-9]+)', 1) AS item, id, ts FROM json_logs",
            "item"),
        pipeline(
            "etl-join-order",
            "/*+ MERGE(orders) */ o_orderdate, o_custkey, l_partkey, l_extendedprice"
                + " FROM lineitem JOIN orders ON l_orderkey = o_orderkey",
            "o_custkey",
            "o_orderdate"),
        pipeline(
            "etl-group-order",
            "pmod(rnd, 2000000) AS visitor, max(ts) AS seen, count(*) AS visits FROM events GROUP BY 1",
            "seen"),
        sorting("skewed-order", "queries", skewed));
  }

  /** Windows and deduplications, where the operator above the sort costs as much as the sort. */
  List<Job> windows() {
    String group = "windows";
    String whole = " OVER (ORDER BY ts, id)";
    String byUser = " OVER (PARTITION BY visitor ORDER BY ts, id)";
    String byTenant = " OVER (PARTITION BY tenant ORDER BY ts, id";
    SqlWork sessions =
        select(
            "visitor, session, count(*) AS hits, min(ts) AS start, sum(amount) AS total FROM"
                + " (SELECT *, sum(gap)"
                + byUser
                + " AS session FROM"
                + " (SELECT *, if(ts > lag(ts)"
                + byUser
                + " + INTERVAL 10 DAYS, 1, 0) AS gap FROM"
                + " (SELECT pmod(rnd, 500000) AS visitor, ts, id, amount FROM events)))"
                + " GROUP BY visitor, session",
            Order.ANY);
    return List.of(
        sorting(
            "global-rank",
            group,
            select("id, ts, row_number()" + whole + " AS n FROM events", Order.TOTAL, "n")),
        sorting(
            "global-running",
            group,
            select(
                "id, sum(tenant)%1$s AS total, ntile(100)%1$s AS tile FROM events".formatted(whole),
                Order.TOTAL,
                "total")),
        sorting(
            "moving-average",
            group,
            select(
                "id, avg(amount)%1$s ROWS 6 PRECEDING), lead(ts)%1$s) FROM events"
                    .formatted(byTenant),
                Order.ANY)),
        sorting(
            "max-string",
            group,
            select("pmod(rnd, 200000), max(uuid) FROM events GROUP BY 1", Order.ANY)),
        written(
            "etl-dedup",
            select(
                "url, first(uuid) AS uuid, first(ts) AS ts FROM events GROUP BY url", Order.ANY)),
        written("etl-sessions", sessions));
  }

  /** Sorts that Spark hides inside other operators. */
  List<Job> hidden() {
    String group = "hidden sorts";
    String events = "url, ts, id FROM events ORDER BY ";
    SqlWork large =
        select(events + "url, ts LIMIT " + cache.scaled(500_000), Order.TOTAL, "url", "ts");
    SqlWork small = select(events + "id DESC LIMIT 100", Order.TOTAL, "id DESC");
    SqlWork percentile =
        select("tenant, percentile_approx(amount, 0.5) FROM events GROUP BY tenant", Order.ANY);
    SqlWork collect =
        select("l_partkey, collect_list(l_orderkey) FROM lineitem GROUP BY l_partkey", Order.ANY);
    SqlWork fewKeys =
        select("tenant % 50, percentile_approx(amount, 0.5) FROM events GROUP BY 1", Order.ANY);
    SqlWork parted = select("id, ts, amount, tenant % 30 AS part FROM events", Order.ANY);
    String write = parted.sql() + "; written to Delta Lake, partitioned by part";
    return List.of(
        // The plugin leaves a limit of up to 10,000 to Spark.
        cache.scaled(500_000) > 10_000
            ? sorting("top-large", group, large)
            : Job.of("top-large", group, large.sql(), large, SQL),
        Job.of("top-100", group, small.sql(), small, SQL),
        sorting("percentile", group, percentile),
        sorting("collect", group, collect),
        Job.of("percentile-few", group, fewKeys.sql(), fewKeys, SQL),
        Job.of("delta-write", group, write, new DeltaWrite(parted, "part"), SORTS, Job.Trait.DELTA)
            .optIn("writes"));
  }

  /** Sorts of files that are each in order, and of the same rows in random order. */
  List<Job> runs() {
    String group = "runs-*";
    String twins = "random-*";
    return List.of(
        sorting("runs-compact", group, orderBy("* FROM compaction", "name")),
        sorting("runs-logs", group, orderBy("* FROM logs", "ts")),
        sorting("random-compact", twins, orderBy("* FROM shuffled_compaction", "name"))
            .optIn(twins),
        sorting("random-logs", twins, orderBy("* FROM shuffled_logs", "ts")).optIn(twins));
  }

  /** Rows and partitionings on which a faster exchange could gain nothing, or backfire. */
  List<Job> exchanges() {
    String group = "exchange-*";
    SqlWork sparse =
        select(
            "/*+ REPARTITION(2000, rnd) */ xxhash64(id) AS rnd, id FROM range(0, 8000, 1, 2)",
            Order.PARTITIONED);
    SqlWork manyMaps =
        sortBy(
            "/*+ REPARTITION(200, rnd) */ xxhash64(id) AS rnd, id FROM range(0, %d, 1, %d)"
                .formatted(cache.scaled(8_000_000), cache.scaled(500)),
            "rnd");
    return Stream.of(
            sorting("exchange-order-url", group, orderBy("url, id FROM events", "url")),
            sorting("exchange-join-url", group, selfJoin("url")),
            sorting("exchange-order-late", group, orderBy("late, id, amount FROM events", "late")),
            Job.of("exchange-sparse", group, sparse.sql(), sparse, SQL),
            sorting("exchange-many-maps", group, manyMaps),
            sorting("exchange-columns", group, orderBy("* FROM features", "rnd")),
            sorting("exchange-huge-rows", group, orderBy("* FROM documents", "rnd")),
            sorting("exchange-incompressible", group, orderBy("* FROM tokens", "rnd")))
        .map(job -> job.optIn(group))
        .toList();
  }

  /** Ten times the rows of {@code events}, from 1,000 map tasks. */
  Job size() {
    String rows =
        "xxhash64(id) AS rnd, id FROM range(0, %d, 1, %d)"
            .formatted(cache.scaled(80_000_000), cache.scaled(1000));
    return sorting("size-order", "size", orderBy(rows, "rnd")).optIn("size");
  }

  /** Inputs on which a sorter's tricks gain nothing, or could backfire. */
  List<Job> shapes() {
    long partitions = cache.scaled(4_000);
    return Stream.of(
            shape("shape-equal", "least(id, 0) AS k, id, amount FROM events"),
            shape("shape-reversed", "-id AS k, id, amount FROM events"),
            shape("shape-null", "if(tenant < 50, rnd, NULL) AS k, id, amount FROM events"),
            shape(
                "shape-outlier",
                "if(id % 1000000 = 500, 9223372036854775807, rnd & 1048575) AS k, id FROM events"),
            shape("shape-single", "tenant AS k FROM events"),
            shape("shape-wide", "rnd AS k, repeat(uuid, 32) AS text FROM events WHERE id % 8 = 0"),
            shape(
                "shape-tiny",
                "xxhash64(id) AS k, id FROM range(0, %d, 1, %d)"
                    .formatted(partitions * 100, partitions)),
            shape(
                "shape-collated", "uuid COLLATE UTF8_LCASE AS k, id FROM events WHERE id % 4 = 0"),
            shape("shape-array", "array(tenant, rnd) AS k, id FROM events WHERE id % 4 = 0"))
        .map(job -> job.optIn("shape-*"))
        .toList();
  }

  /** Inputs made to fall on the wrong side of each of the sorter's thresholds. */
  List<Job> edges() {
    String eighth = ", id FROM events WHERE id % 8 = 0";
    return Stream.of(
            shape("edge-short-runs", "id % 2000 AS k, id, amount FROM events"),
            shape("edge-strays", "if(tenant < 150, id - (rnd & 65535), id) AS k, id FROM events"),
            shape("edge-jitter", "id + (rnd & 15) AS k, id FROM events"),
            shape(
                "edge-heavy-tail",
                "1000000000000 DIV (1 + (rnd & 268435455)) AS k, id FROM events"),
            shape(
                "edge-late-letter", "if(id % 99991 = 0, chr(256 + id), uuid) AS k, id FROM events"),
            shape("edge-ties", "concat(hex(xxhash64(id % 60000)), uuid) AS k, id FROM events"),
            shape("edge-sorted-text", "concat('item/', 1000000000 + id) AS k, id FROM events"),
            shape("edge-long-prefix", "concat(repeat('x', 400), 1000000000 + id) AS k" + eighth),
            shape("edge-wide-sorted", "id AS k, repeat(uuid, 32) AS text" + eighth),
            shape("edge-nested", "repeat('a', tenant) AS k" + eighth))
        .map(job -> job.optIn("edge-*"))
        .toList();
  }

  /** The demo's SQL sorts. */
  List<Job> demos() {
    SqlWork random = orderBy("* FROM lineitem", "l_shipmode", "l_shipdate", "l_orderkey");
    SqlWork ordered = orderBy("* FROM compaction", "name");
    String files = "; its files are each sorted, and differ widely in length";
    return List.of(
        Job.of("SQL", "demo", random.sql(), random, SQL, SORTS, Job.Trait.SPILLS),
        Job.of(
            "Sorted files", "demo", ordered.sql() + files, ordered, SQL, SORTS, Job.Trait.SPILLS));
  }

  private Job operator(String name, String rows, String... keys) {
    return sorting(name, "op-*", sortBy(rows, keys))
        .withLimit(select(rows, Order.ANY))
        .withDuckDb(new DuckDbWork(orderBy(rows, keys)));
  }

  private Job pipeline(String name, String rows, String... keys) {
    return written(name, orderBy(rows, keys)).withLimit(new ParquetWrite(select(rows, Order.ANY)));
  }

  private static Job written(String name, SqlWork rows) {
    return Job.of(
        name, "etl-*", rows.sql() + "; written to Parquet", new ParquetWrite(rows), SQL, SORTS);
  }

  private Job shape(String name, String rows) {
    return sorting(name, "shape-*", sortBy(rows, "k")).withLimit(select(rows, Order.ANY));
  }

  private static Job sorting(String name, String group, SqlWork work) {
    return Job.of(name, group, work.sql(), work, SQL, SORTS);
  }

  /** A sort-merge join of {@code events} with half of its own rows. */
  private SqlWork selfJoin(String key) {
    return select(
        "/*+ MERGE(b) */ a.id, b.amount FROM events a"
            + " JOIN (SELECT * FROM events WHERE tenant < 500) b USING (%s)".formatted(key),
        Order.ANY);
  }

  private SqlWork sortBy(String rows, String... keys) {
    return select(rows + " SORT BY " + String.join(", ", keys), Order.WITHIN_PARTITIONS, keys);
  }

  private SqlWork orderBy(String rows, String... keys) {
    return select(rows + " ORDER BY " + String.join(", ", keys), Order.TOTAL, keys);
  }

  private SqlWork select(String rest, Order order, String... keys) {
    String sql = "SELECT " + rest;
    return new SqlWork(sql, Table.namedIn(sql, tables), order, List.of(keys));
  }
}
