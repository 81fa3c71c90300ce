AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Thermoshore - sea surface temperature from every new Landsat scene over your AOIs

Parameters:
  AllowedCatalogs:
    Type: CommaDelimitedList
    Default: landsatlook,landsatlook-l2,earth-search,planetary-computer
    Description: The only STAC catalogs that may be read, by name or URL.
  AllowedBuckets:
    Type: CommaDelimitedList
    Default: usgs-landsat
    AllowedPattern: "[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]"
    Description: The only buckets that scenes and ancillary files may be read from.
  NoticeTopicArn:
    Type: String
    Default: arn:aws:sns:us-west-2:673253540267:public-c2-notify-v2
    AllowedPattern: "none|arn:aws:sns:[a-z0-9-]+:[0-9]{12}:[A-Za-z0-9_-]+"
    Description: The topic that announces new scenes, or none to rely on discovery alone.
  DiscoveryHours:
    Type: Number
    Default: 6
    AllowedValues: [2, 3, 4, 6, 8, 12]
    Description: Hours between catalog searches.
  LookBackDays:
    Type: Number
    Default: 30
    MinValue: 16
    MaxValue: 366
    Description: How far back each search looks, by acquisition date.
  MaxConcurrency:
    Type: Number
    Default: 3
    MinValue: 2
    MaxValue: 1000
    Description: The most queued jobs that run at once. The default fits a new account's limit of 10.
  DiscoveryConcurrency:
    Type: Number
    Default: 2
    MinValue: 2
    MaxValue: 20
    Description: The most searches that run at once. The public catalogs are a shared resource.
  InvokeConcurrency:
    Type: Number
    Default: 0
    MinValue: 0
    Description: Reserves and caps on-demand calls. 0 sets no cap, as new accounts cannot reserve any.
  LogRetentionDays:
    Type: Number
    Default: 30
    AllowedValues: [7, 14, 30, 90, 180, 365, 731]
  AlarmEmail:
    Type: String
    Default: ""
    AllowedPattern: '|[^@\s,]+@[^@\s,]+\.[^@\s,]+'
    Description: The one address that alarms are sent to. AWS mails a link to confirm.
  AlertEmail:
    Type: String
    Default: ""
    AllowedPattern: '|[^@\s,]+@[^@\s,]+\.[^@\s,]+'
    Description: The one address that alerts about the water are sent to. AWS mails a link to confirm.
  MonthlyBudget:
    Type: Number
    Default: 0
    MinValue: 0
    Description: US dollars a month for the whole account, above which an alarm is sent. 0 sets none.
  PublicSite:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Serves the products and the viewer to everyone, through CloudFront.
  ExistingBucket:
    Type: String
    Default: ""
    AllowedPattern: "|[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]"
    Description: The name of a deleted stack's bucket, for a new stack to take over.

Conditions:
  CapsInvoke: !Not [!Equals [!Ref InvokeConcurrency, 0]]

Globals:
  Function:
    Runtime: python3.12
    Architectures: [x86_64]
    MemorySize: 1024
    Timeout: 120
    LoggingConfig: {LogGroup: !Ref Logs}
    Environment:
      Variables:
        THERMOSHORE_BUCKET: !GetAtt Storage.Outputs.Bucket
        THERMOSHORE_SITE_URL: !GetAtt Storage.Outputs.SiteUrl
        THERMOSHORE_ALLOWED_CATALOGS: !Join [",", !Ref AllowedCatalogs]
        THERMOSHORE_ALLOWED_BUCKETS: !Join [",", !Ref AllowedBuckets]
        THERMOSHORE_LOOK_BACK_DAYS: !Ref LookBackDays
        THERMOSHORE_SEARCH_QUEUE: !GetAtt Queues.Outputs.SearchesUrl
        THERMOSHORE_JOB_QUEUE: !GetAtt Queues.Outputs.JobsUrl
        THERMOSHORE_COMMIT_QUEUE: !GetAtt Queues.Outputs.CommitsUrl
        THERMOSHORE_DEAD_LETTER_QUEUE: !GetAtt Queues.Outputs.DeadLettersUrl
        THERMOSHORE_ITEM_TOPIC: !GetAtt Queues.Outputs.ItemTopic
        THERMOSHORE_ALERT_TOPIC: !GetAtt Queues.Outputs.AlertTopic
        THERMOSHORE_CACHE: /tmp/thermoshore
        POWERTOOLS_SERVICE_NAME: !Ref AWS::StackName

Resources:
  Queues:
    Type: AWS::Serverless::Application
    Properties:
      Location: infra/stacks/queues.yaml
      Parameters: {NoticeTopicArn: !Ref NoticeTopicArn, AlertEmail: !Ref AlertEmail}

  Storage:
    Type: AWS::Serverless::Application
    Properties:
      Location: infra/stacks/storage.yaml
      Parameters:
        CommitsArn: !GetAtt Queues.Outputs.CommitsArn
        PublicSite: !Ref PublicSite
        ExistingBucket: !Ref ExistingBucket

  Roles:
    Type: AWS::Serverless::Application
    Properties:
      Location: infra/stacks/roles.yaml
      Parameters:
        BucketArn: !GetAtt Storage.Outputs.BucketArn
        SourceBucketArns: !Sub
          - arn:${AWS::Partition}:s3:::${Names}
          - Names: !Join [",arn:aws:s3:::", !Ref AllowedBuckets]
        SourceObjectArns: !Sub
          - arn:${AWS::Partition}:s3:::${Names}/*
          - Names: !Join ["/*,arn:aws:s3:::", !Ref AllowedBuckets]
        NoticesArn: !GetAtt Queues.Outputs.NoticesArn
        SearchesArn: !GetAtt Queues.Outputs.SearchesArn
        JobsArn: !GetAtt Queues.Outputs.JobsArn
        CommitsArn: !GetAtt Queues.Outputs.CommitsArn
        DeadLettersArn: !GetAtt Queues.Outputs.DeadLettersArn
        ItemTopic: !GetAtt Queues.Outputs.ItemTopic
        AlertTopic: !GetAtt Queues.Outputs.AlertTopic
        LogsArn: !GetAtt Logs.Arn

  Alarms:
    Type: AWS::Serverless::Application
    Properties:
      Location: infra/stacks/alarms.yaml
      Parameters:
        Service: !Ref AWS::StackName
        AlarmEmail: !Ref AlarmEmail
        MonthlyBudget: !Ref MonthlyBudget
        DiscoveryHours: !Ref DiscoveryHours
        NoticeTopicArn: !Ref NoticeTopicArn
        DeadLettersName: !GetAtt Queues.Outputs.DeadLettersName
        NoticesName: !GetAtt Queues.Outputs.NoticesName
        SearchesName: !GetAtt Queues.Outputs.SearchesName
        JobsName: !GetAtt Queues.Outputs.JobsName
        Notify: !Ref Notify
        Discover: !Ref Discover
        Process: !Ref Process
        Invoke: !Ref Invoke
        Index: !Ref Index

  Dashboard:
    Type: AWS::Serverless::Application
    Properties:
      Location: infra/stacks/dashboard.yaml
      Parameters:
        Service: !Ref AWS::StackName
        Logs: !Ref Logs
        DeadLettersName: !GetAtt Queues.Outputs.DeadLettersName
        SearchesName: !GetAtt Queues.Outputs.SearchesName
        JobsName: !GetAtt Queues.Outputs.JobsName
        AlertTopicName: !GetAtt Queues.Outputs.AlertTopicName
        Process: !Ref Process

  Logs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogRetentionDays

  Notify:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Description: Turns USGS notices that touch an AOI into jobs
      CodeUri: infra/function
      Handler: handlers.notify.handler
      Role: !GetAtt Roles.Outputs.Notify
      Timeout: 300
      Events:
        Notices:
          Type: SQS
          Properties:
            Queue: !GetAtt Queues.Outputs.NoticesArn
            BatchSize: 10
            MaximumBatchingWindowInSeconds: 20
            FunctionResponseTypes: [ReportBatchItemFailures]
            ScalingConfig: {MaximumConcurrency: 2}

  Discover:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Description: Searches the catalog for scenes that have no product yet
      CodeUri: infra/function
      Handler: handlers.discover.handler
      Role: !GetAtt Roles.Outputs.Discover
      Timeout: 600
      Events:
        Schedule:
          Type: Schedule
          Properties:
            Schedule: !Sub rate(${DiscoveryHours} hours)
        Searches:
          Type: SQS
          Properties:
            Queue: !GetAtt Queues.Outputs.SearchesArn
            BatchSize: 1
            FunctionResponseTypes: [ReportBatchItemFailures]
            ScalingConfig: {MaximumConcurrency: !Ref DiscoveryConcurrency}

  Process:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Description: Retrieves SST for one scene over its AOIs
      CodeUri: infra/function
      Handler: handlers.process.handler
      Role: !GetAtt Roles.Outputs.Process
      MemorySize: 1024
      Timeout: 300
      EphemeralStorage: {Size: 2048}
      Events:
        Jobs:
          Type: SQS
          Properties:
            Queue: !GetAtt Queues.Outputs.JobsArn
            BatchSize: 1
            FunctionResponseTypes: [ReportBatchItemFailures]
            ScalingConfig: {MaximumConcurrency: !Ref MaxConcurrency}

  Invoke:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Description: Runs small requests at once and queues large ones
      CodeUri: infra/function
      Handler: handlers.invoke.handler
      Role: !GetAtt Roles.Outputs.Invoke
      MemorySize: 1769
      EphemeralStorage: {Size: 2048}
      ReservedConcurrentExecutions: !If [CapsInvoke, !Ref InvokeConcurrency, !Ref AWS::NoValue]
      FunctionUrlConfig: {AuthType: AWS_IAM}

  Index:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Description: Adds committed items to the catalogs, announces them, sends alerts, and sweeps replaced COGs
      CodeUri: infra/function
      Handler: handlers.index.handler
      Role: !GetAtt Roles.Outputs.Index
      MemorySize: 512
      Events:
        Sweep:
          Type: Schedule
          Properties:
            Schedule: rate(7 days)
        Commits:
          Type: SQS
          Properties:
            Queue: !GetAtt Queues.Outputs.CommitsArn
            BatchSize: 10
            FunctionResponseTypes: [ReportBatchItemFailures]
            ScalingConfig: {MaximumConcurrency: 2}

Outputs:
  Store:
    Description: The STORE that thermoshore commands take
    Value: !Sub s3://${Storage.Outputs.Bucket}/products
  SiteUrl:
    Description: The viewer and the STAC root, if PublicSite is true
    Value: !GetAtt Storage.Outputs.SiteUrl
  InvokeUrl:
    Value: !GetAtt InvokeUrl.FunctionUrl
  InvokeFunction:
    Value: !Ref Invoke
  DiscoverFunction:
    Value: !Ref Discover
  NotifyFunction:
    Value: !Ref Notify
  ProcessFunction:
    Value: !Ref Process
  DashboardUrl:
    Value: !GetAtt Dashboard.Outputs.Url
  ItemTopic:
    Description: Announces each new item
    Value: !GetAtt Queues.Outputs.ItemTopic
  AlertTopic:
    Description: Tells when a zone meets one of the configuration's alert rules
    Value: !GetAtt Queues.Outputs.AlertTopic
  AlarmTopic:
    Value: !GetAtt Alarms.Outputs.Topic
  LogGroup:
    Value: !Ref Logs
