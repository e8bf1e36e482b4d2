-- Say that a worker will be ready for the next seconds, if one is named; list the ready ones.
redis.call('ZREMRANGEBYSCORE', key('workers'), '-inf', after(0))
if ARGV[1] then redis.call('ZADD', key('workers'), after(ARGV[2]), ARGV[1]) end
return redis.call('ZRANGE', key('workers'), 0, -1)
