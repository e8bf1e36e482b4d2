-- A worker was asked to stop. If it is cut off, its running jobs are not to blame.
for _, id in ipairs(redis.call('ZRANGE', key('leases'), 0, -1)) do
  if redis.call('HGET', key('job', id), 'worker') == ARGV[1] then
    redis.call('HINCRBY', key('job', id), 'excused', 1)
  end
end
